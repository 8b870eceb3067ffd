# A target file: etcd again, but described from outside and driven by a Python
# client over its JSON gateway. Try it with:
#
#   onecopy run --target examples/external/etcd.yaml
#   onecopy run --target examples/external/etcd.yaml --opt reads=serializable --nemesis partition:leader
format: 1

image: onecopy-databases
command: [etcd]
env:
  ETCD_NAME: "{{.Name}}"
  ETCD_DATA_DIR: /data/etcd
  ETCD_INITIAL_CLUSTER: "{{range $i, $node := .Cluster}}{{if $i}},{{end}}{{.Name}}=http://{{.Address}}:2380{{end}}"
  ETCD_LISTEN_PEER_URLS: http://0.0.0.0:2380
  ETCD_INITIAL_ADVERTISE_PEER_URLS: "http://{{.Address}}:2380"
  ETCD_LISTEN_CLIENT_URLS: http://0.0.0.0:2379
  ETCD_ADVERTISE_CLIENT_URLS: "http://{{.Address}}:2379"
  ETCD_HEARTBEAT_INTERVAL: "50"
  ETCD_ELECTION_TIMEOUT: "500"
ports: [2379]
data_dir: /data
server_args: ["--{{.Setting}}={{.Value}}"]
log_findings: ["^panic: "]
ready:
  http: /version

client: [python3, client.py, "{{.Options.reads}}"]
workloads: [cas-register, delete-register]
leader:
  run: [python3, admin.py, leader, "{{index .Ports 2379}}"]
settled:
  run: [python3, admin.py, settled, "{{index .Ports 2379}}"]
compact:
  run: [python3, admin.py, compact, "{{index .Ports 2379}}"]
options:
  reads: linearizable

vary:
  nodes: [3, 4, 5]
  options:
    server.snapshot-count: ["10", "100", "1000"]

rate: 100
pace: 2s
op_timeout: 3s
grace: 20s
