package liveness

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// A faultLog is what a history has said of its faults so far.
type faultLog struct {
	// struck counts the faults of each kind that started in time.
	struck map[string]int
	// missed has the first reason why one of a kind did not.
	missed  map[string]string
	damaged map[string]bool
	// refusing has the damaged nodes that have exited or failed.
	refusing map[string]bool
}

func newFaultLog() *faultLog {
	return &faultLog{struck: map[string]int{}, missed: map[string]string{}, damaged: map[string]bool{}, refusing: map[string]bool{}}
}

func (l *faultLog) add(op history.Op) {
	kind := witness.Text(op.Value.Field("kind"))
	switch {
	case strings.HasPrefix(op.F, "start-"):
		l.count(kind, op)
	case op.F == "stop-member":
		wiped := witness.Text(firstOf(op.Value.Field("nodes")))
		delete(l.damaged, wiped)
		delete(l.refusing, wiped)
	case op.F == history.FMissed && !op.Value.Field("spare").IsTrue():
		reason, _ := firstOf(op.Value.Field("evidence")).Text()
		l.missed[kind] = cmp.Or(l.missed[kind], reason, "no reason was recorded")
		if started, _ := op.Value.Field("started_ns").Int(); started > 0 {
			l.struck[kind]-- // it did start, but too late or to no effect
		}
	}
}

func (l *faultLog) count(kind string, op history.Op) {
	l.struck[kind]++
	if (kind == "truncate" || kind == "bitflip") && !op.Value.Field("futile").IsTrue() {
		for node := range op.Value.Field("nodes").Items() {
			l.damaged[witness.Text(node)] = true
		}
	}
}

func firstOf(list history.Value) history.Value {
	for item := range list.Items() {
		return item
	}
	return history.Value{}
}

// excuses reports whether a node may stop or refuse to serve, and remembers it if so.
func (l *faultLog) excuses(node string) bool {
	if l.damaged[node] {
		l.refusing[node] = true
	}
	return l.damaged[node]
}

func (l *faultLog) refusers() string { return words.And(slices.Sorted(maps.Keys(l.refusing))) }

// qualify keeps a run from passing for a kind of fault that never struck.
func (l *faultLog) qualify(result *checkers.Result) {
	for _, kind := range slices.Sorted(maps.Keys(l.missed)) {
		if l.struck[kind] <= 0 {
			result.Doubt("no %s fault struck, so the run says nothing about those: %s", kind, l.missed[kind])
		}
	}
	if len(l.refusing) > 0 {
		result.Notes = append(result.Notes, l.refusers()+" would not go on with files that a fault had damaged, which is no violation.")
	}
}

// isShort reports whether a node that refused has not shown, by its last probe or final read, that it came back.
func (l *faultLog) isShort(cameBack map[string]bool) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(l.refusing)), func(node string) bool { return !cameBack[node] })
}
