# The workload should end before this fault does, so that the leader comes back to an idle cluster with entries to take back.
format: 1
steps:
  - wait: 1s
  - {fault: partition:leader, for: 20s}
