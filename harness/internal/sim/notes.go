package sim

// The notes of a run that was simulated although nobody asked for that.
const (
	NoEngineNote = "No Docker engine answered, " + soSimulated
	FaultsNote   = "Containers cannot apply these faults, " + soSimulated
)

const soSimulated = "so this run was simulated. It tested the protocol's state machines, and not real processes, sockets or disks."
