# Each example must pass, and must fail with its weakened setting. Run it with make examples.
format: 1
keep: failures
entries:
  - target: postgres.yaml
    options: {isolation: repeatable-read}
    time: 10s
    expect: isolation
    anomaly: G2-item
    control: {options: {isolation: serializable}}

  - target: zookeeper.yaml
    workload: cas-register
    options: {reads: local}
    nemesis: delay:one
    time: 30s
    expect: linearizability
    control: {options: {reads: confirmed}}

  - target: zookeeper.yaml
    workload: lock
    options: {fencing: "off"}
    nemesis: client-pause:one
    pace: 4s
    time: 40s
    expect: lock
    anomaly: fenced-write-accepted
    control: {options: {fencing: "on"}}

  - target: rabbitmq.yaml
    options: {confirms: "off"}
    plan: outage.yaml
    expect: total-queue
    anomaly: lost
    control: {options: {confirms: "on"}}
