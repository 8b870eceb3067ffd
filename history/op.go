package history

import "fmt"

// Type says whether an operation is starting or how it ended.
type Type uint8

// The four types of operation.
const (
	// Invoke starts an operation.
	Invoke Type = iota
	// OK means that it took effect.
	OK
	// Fail means that it certainly did not take effect, and never will.
	Fail
	// Info means that nobody knows: it may take effect at any later time.
	Info
)

var typeNames = [...]string{"invoke", "ok", "fail", "info"}

func (t Type) String() string {
	if int(t) < len(typeNames) {
		return typeNames[t]
	}
	return fmt.Sprintf("Type(%d)", uint8(t))
}

// Phase marks the operations that the harness adds around a workload.
type Phase string

// The phases of a run, in order.
const (
	// PhaseSetup operations prepare the data, before any fault.
	PhaseSetup Phase = "setup"
	// PhaseMain operations are the workload's own.
	PhaseMain Phase = ""
	// PhaseProbe operations are writes that must commit once faults are healed.
	PhaseProbe Phase = "probe"
	// PhaseFinal operations read every key on every replica.
	PhaseFinal Phase = "final"
)

// NoTime is the Time of an operation whose file gave none.
const NoTime = -1

// Nemesis is the process that injects faults.
func Nemesis() Value { return Keyword(nemesisName) }

const nemesisName = "nemesis"

// The functions of the [Nemesis] operations that say how a run went.
const (
	// FExit says that the node in Node stopped when nobody had killed it. Its value says how.
	FExit = "exit"
	// FLog has a line of the log of the node in Node, which the target counts as a finding.
	FLog = "log-finding"
	// FRace has a report of the race detector, and FAssertion one of the server's own assertions that failed, on the node in Node.
	FRace      = "data-race"
	FAssertion = "assertion"
	// FUnstoppable says that the node in Node did not shut down when it was asked to.
	FUnstoppable = "unstoppable"
	// FMissed has a fault of the plan that could not start in time.
	FMissed = "missed-fault"
	// FLeader names the node that was found to lead, whenever that changes.
	FLeader = "leader"
	// FUnsettled says that the cluster was still busy when the grace period ended.
	FUnsettled = "unsettled"
	// FSnapshot has the checkpoint that the node in Node served, or else an Error.
	FSnapshot = "snapshot"
	// FEnd says that the run got to its end, so the cluster had its whole grace period.
	FEnd = "end"
)

// An Op is one line of a history.
type Op struct {
	// Index names the operation in explanations. Order comes from the file, not from Index.
	Index int64
	// Time is in nanoseconds since the test began, or NoTime.
	Time int64
	Type Type
	// Process is the client, usually an integer; or Nemesis; or nil if the file gave none.
	Process Value
	F       string
	Value   Value
	// Node is the node that the client was talking to.
	Node  string
	Phase Phase
	Error Value
	// Extra is a map of any other fields that the file gave, or nil.
	Extra Value
}

// IsNemesis reports whether the operation is a fault and not a client's.
func (op *Op) IsNemesis() bool { return isNemesis(op.Process) }

func isNemesis(process Value) bool {
	name, _ := process.Text()
	return name == nemesisName
}

// A Format is a way to write a history down.
type Format string

// The formats that can be written. [Read] also takes Jepsen's logs.
const (
	EDN       Format = "edn"
	JSON      Format = "json"
	JSONLines Format = "jsonl"
)

const jepsenLog Format = "log"

// FormatVersion is the newest version of the history and site-event formats
// that this package reads, and the one it writes.
const FormatVersion = 1

// versionField carries FormatVersion on a file's first line.
const versionField = "onecopy_format"

// An InputError says where and why a file cannot be used.
type InputError struct {
	// File is empty if the input was not read by name.
	File string
	// Line counts from 1, and is 0 if the error is about the whole file.
	Line  int
	Cause string
}

func (e *InputError) Error() string {
	switch {
	case e.File != "" && e.Line > 0:
		return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
	case e.File != "":
		return e.File + ": " + e.Cause
	case e.Line > 0:
		return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
	}
	return e.Cause
}
