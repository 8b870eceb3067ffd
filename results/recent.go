package results

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// aftermath is how long the end of a fault is worth a mention.
const aftermath = 5 * time.Second

// lately says in sentences what had just happened to the nodes of a witness. The fault that is in
// force is often innocent: most bugs are in the recovery from one that has ended.
func (r *Results) lately(anomaly checkers.Anomaly) string {
	const mostTold = 3
	reached := map[string]time.Duration{}
	nodes := []string{anomaly.Node}
	for _, op := range anomaly.Ops {
		reached[op.Node] = max(reached[op.Node], op.Ended)
		nodes = append(nodes, op.Node)
	}
	reached[anomaly.Node] = anomaly.Time
	var sentences []string
	for i, node := range nodes {
		f := r.lastEndedOn(node, reached[node])
		if f == nil || slices.Index(nodes, node) < i || len(sentences) == mostTold {
			continue
		}
		sentences = append(sentences, fmt.Sprintf("%s had %s at %.2f s, %s earlier, as fault %d (%s) ended.",
			node, recoveryFrom(f.Kind), f.Stopped.Seconds(), words.Duration(reached[node]-f.Stopped), f.Number, f.Fault))
	}
	return strings.Join(sentences, " ")
}

// lastEndedOn prefers a restart to any later fault, since that is what loses a node its memory.
func (r *Results) lastEndedOn(node string, at time.Duration) (last *Fault) {
	for i := range r.Faults {
		f := &r.Faults[i]
		isCutOff := slices.ContainsFunc(f.Cuts, func(link nemesis.Link) bool { return link.From == node || link.To == node })
		isRecent := f.Stopped != 0 && f.Stopped < at && at-f.Stopped < aftermath
		if f.Futile || !isRecent || !f.Strikes(node) && (len(f.Nodes) > 0 || !isCutOff) {
			continue
		}
		if last == nil || f.Kind.Stops() && !last.Kind.Stops() || f.Stopped > last.Stopped && f.Kind.Stops() == last.Kind.Stops() {
			last = f
		}
	}
	return last
}

func recoveryFrom(kind nemesis.Kind) string {
	switch {
	case kind.Stops() || kind.GoesAlone():
		return "been restarted"
	case kind == nemesis.Pause:
		return "been resumed"
	case kind == nemesis.Partition:
		return "been reconnected"
	}
	return "been relieved"
}
