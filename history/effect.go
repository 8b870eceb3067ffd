package history

import "slices"

// IsWrite reports whether an operation changes data. It takes any function that it does not know for a write.
// The functions that it knows are fixed: a workload names any others that only read in its ReadOnly.
func IsWrite(function string, value Value) bool {
	switch function {
	case "read", "poll", "assign", "resume", "subscribe", "watch", "next", "progress":
		return false
	case "txn":
		if value.Kind() != KindVector {
			return true
		}
		return slices.ContainsFunc(slices.Collect(value.Items()), isWriteStep)
	}
	return true
}

func isWriteStep(step Value) bool {
	for function := range step.Items() {
		name, _ := function.Text()
		return name != MopRead && name != MopScan && name != "poll"
	}
	return false
}
