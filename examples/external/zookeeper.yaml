# ZooKeeper from Debian's package. The client needs the Python package kazoo. Try it with:
#
#   onecopy run --target examples/external/zookeeper.yaml
#   onecopy run --target examples/external/zookeeper.yaml --opt reads=local --nemesis delay:one
#   onecopy run --target examples/external/zookeeper.yaml --workload lock --opt fencing=off --nemesis client-pause
format: 1

image: onecopy-examples
image_hint: PACKAGES=zookeeper,rabbitmq-server images/build.sh onecopy-examples
command:
  - sh
  - -euc
  - |
    echo 1{{.Index}} >/data/myid
    exec java -Xmx128m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -cp /usr/share/java/zookeeper.jar:/usr/share/java/slf4j-simple.jar \
      org.apache.zookeeper.server.quorum.QuorumPeerMain /zoo.cfg
files:
  /zoo.cfg: |
    dataDir=/data
    clientPort=2181
    tickTime=100
    initLimit=50
    syncLimit=10
    maxClientCnxns=0
    maxSessionTimeout=60000
    preAllocSize=1024
    admin.enableServer=false
    {{range .Cluster}}server.1{{.Index}}={{.Address}}:2888:3888
    {{end}}
ports: [2181]
data_dir: /data

client: [python3, zookeeper_client.py, "{{.Options.reads}}", "{{.Options.fencing}}"]
workloads: [cas-register, lock]
options:
  reads: confirmed # or local, as a plain get is
  fencing: "on"

concurrency: 9
keys: 3
rate: 100
pace: 3s
op_timeout: 4s
grace: 40s
