# Nodes die with messages that they could not replicate, which is when a publisher needs its confirms.
format: 1
steps:
  - wait: {writes: 100}
  - together:
      - {fault: "partition:ring", for: 5s}
      - {fault: "kill:all", after: 3s, for: 3s}
