package liveness

import "github.com/onecopy-harness/onecopy/internal/model"

var meanings = []model.Meaning{
	{Anomaly: "no-progress", Text: "Once all faults are healed, every node must commit a new write. This one timed out or could not be reached."},
	{Anomaly: "unreadable", Text: "Once all faults are healed, every node must answer a read. This one timed out or could not be reached."},
	{Anomaly: "write-error", Text: "Once all faults are healed, every node must commit a new write. This one is up, and answers with an error."},
	{Anomaly: "read-error", Text: "Once all faults are healed, every node must answer a read. This one is up, and answers with an error."},
	{Anomaly: "log-finding", Text: "The target names lines that its nodes must never log, such as a panic or a failed assertion."},
	{Anomaly: "will-not-stop", Text: "A node that is asked to shut down must do so, at the latest once no other fault is in force."},
	{Anomaly: "data-race", Text: "Two goroutines used the same memory, at least one of them to write, with nothing to order them."},
	{Anomaly: "broken-assertion", Text: "The server's own code says that this must always hold, or must never be reached."},
}
