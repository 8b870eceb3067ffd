# A campaign in four shards on Kubernetes 1.29 or later, each with an engine beside it, and a Job that merges them.
# Replace the image with one that has a shell, onecopy on its PATH, and your files in /campaign. The engines start
# empty, so your database's image must be in a registry. For each night, give a new FIRST_SEED, and make the Jobs again.
apiVersion: v1
kind: ConfigMap
metadata:
  name: onecopy
data:
  FIRST_SEED: "1000"
  # This must equal the first Job's completions.
  ONECOPY_SHARDS: "4"
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: onecopy-results
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 20Gi
---
apiVersion: batch/v1
kind: Job
metadata:
  name: onecopy-shards
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  # A pod that is evicted starts again, and resumes its shard.
  backoffLimitPerIndex: 2
  activeDeadlineSeconds: 9000
  template:
    spec:
      restartPolicy: Never
      initContainers:
        - name: engine
          image: docker:28-dind
          # This makes it a sidecar, which starts first and ends with the pod.
          restartPolicy: Always
          # Naming the command keeps the image from also listening on TCP.
          args: [dockerd, --host=unix:///run/engine/docker.sock]
          securityContext:
            privileged: true
          startupProbe:
            exec:
              command: [docker, --host=unix:///run/engine/docker.sock, version]
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          resources:
            requests: {cpu: "2", memory: 4Gi}
          volumeMounts:
            - {name: socket, mountPath: /run/engine}
            - {name: images, mountPath: /var/lib/docker}
      containers:
        - name: shard
          image: registry.example.com/my-campaign:latest
          envFrom:
            - configMapRef: {name: onecopy}
          env:
            - {name: DOCKER_HOST, value: "unix:///run/engine/docker.sock"}
          command: [sh, -c]
          # A shard that has found something is done all the same. The merge has the verdict.
          args:
            - |
              night=/results/$FIRST_SEED
              onecopy doctor || exit
              onecopy campaign /campaign/nightly.yaml --first-seed "$FIRST_SEED" --shard auto --out "$night/shards/$JOB_COMPLETION_INDEX"
              [ $? -le 3 ] && mkdir -p "$night/done/$JOB_COMPLETION_INDEX"
          resources:
            requests: {cpu: "1", memory: 4Gi}
          volumeMounts:
            - {name: socket, mountPath: /run/engine}
            - {name: results, mountPath: /results}
      volumes:
        - {name: socket, emptyDir: {}}
        - {name: images, emptyDir: {}}
        - {name: results, persistentVolumeClaim: {claimName: onecopy-results}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: onecopy-merge
spec:
  backoffLimit: 0
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: merge
          image: registry.example.com/my-campaign:latest
          envFrom:
            - configMapRef: {name: onecopy}
          command: [sh, -c]
          # It waits no longer than the shards may take, and the merge then names what is missing.
          args:
            - |
              night=/results/$FIRST_SEED
              for minute in `seq 152`; do
                [ `ls "$night/done" 2>/dev/null | wc -l` -ge "$ONECOPY_SHARDS" ] && break
                sleep 60
              done
              onecopy merge "$night"/shards/* --out "$night/whole"
          volumeMounts:
            - {name: results, mountPath: /results}
      volumes:
        - {name: results, persistentVolumeClaim: {claimName: onecopy-results}}
