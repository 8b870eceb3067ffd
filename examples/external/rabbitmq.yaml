# A quorum queue of RabbitMQ, from Debian's package. The client needs the Python package pika. Try it with:
#
#   onecopy run --target examples/external/rabbitmq.yaml
#   onecopy run --target examples/external/rabbitmq.yaml --opt confirms=off --plan examples/external/outage.yaml
format: 1

image: onecopy-examples
image_hint: PACKAGES=zookeeper,rabbitmq-server images/build.sh onecopy-examples
command:
  - sh
  - -euc
  - |
    umask 077
    echo onecopy >/data/.erlang.cookie
    exec /usr/lib/rabbitmq/bin/rabbitmq-server
env:
  HOME: /data
  LANG: C.UTF-8
  RABBITMQ_NODENAME: "rabbit@{{.Name}}"
  RABBITMQ_MNESIA_BASE: /data/mnesia
  RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: +S 1 +sbwt none +sbwtdcpu none +sbwtdio none
files:
  /etc/rabbitmq/rabbitmq.conf: |
    loopback_users = none
    log.console = true
    log.file = false
    cluster_formation.peer_discovery_backend = classic_config
    {{range .Cluster}}cluster_formation.classic_config.nodes.{{.Name}} = rabbit@{{.Name}}
    {{end}}
ports: [5672]
data_dir: /data

client: [python3, rabbitmq_client.py, "{{.Options.confirms}}"]
workloads: [queue]
delivery: at-least-once
# The queue gets replicas only on the nodes that have joined, so every node must take a client first.
setup:
  run:
    - sh
    - -euc
    - |
      {{range .Cluster}}python3 rabbitmq_client.py connect {{index .Ports 5672}}
      {{end}}python3 rabbitmq_client.py declare {{index .Ports 5672}}
options:
  confirms: "on" # or off, for a publisher that does not wait to hear that the queue has its message

nemesis: [partition, "kill:one"]
concurrency: 6
rate: 100
pace: 5s
op_timeout: 5s
grace: 90s
