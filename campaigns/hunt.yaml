# Searches of the newest servers, to look for defects that nobody has reported. Run it with a new --first-seed each time.
# Each has the settings under which it promises to lose nothing, so that any violation is worth reading.
format: 1
keep: failures
entries:
  - target: etcd
    image: onecopy-etcd
    options: {assertions: "on"}
    build: stalls,cover
    budget: 30m

  - target: nats
    options: {server.jetstream.sync_interval: always, assertions: "on"}
    build: stalls,cover
    budget: 20m

  - target: postgres
    budget: 15m

  - target: galera
    options: {server.innodb_snapshot_isolation: "ON"}
    workload: list-append
    consistency_models: snapshot-isolation
    budget: 10m

  - target: galera
    workload: set
    budget: 15m
