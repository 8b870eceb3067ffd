package results

import (
	"sort"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// locate fills in when, on the history's clock, and on which node an anomaly's witness was complete.
func locate(anomaly *checkers.Anomaly, in checkers.Input) {
	if in.History == nil || in.History.Len() == 0 {
		return
	}
	reach := func(at int64, node string) {
		if time.Duration(at) >= anomaly.Time {
			anomaly.Time = time.Duration(at)
			anomaly.Node = node
		}
	}
	timeOps(anomaly.Ops, in.History)
	for _, ref := range anomaly.Ops {
		if ref.Position >= 0 && ref.Position < in.History.Len() {
			op := in.History.At(ref.Position)
			reach(op.Time, op.Node)
		}
	}
	if in.Events == nil {
		return
	}
	for _, event := range anomaly.Events {
		for _, log := range in.Events.Sites {
			if event.Offending && event.Seq != 0 && log.Site == event.Site {
				reach(eventTime(log, event.Seq, in.History), event.Site)
			}
		}
	}
}

// timeOps gives each reference the times of its whole call.
func timeOps(refs []checkers.OpRef, h *history.History) {
	byPosition := map[int][]*checkers.OpRef{}
	set := func(ref *checkers.OpRef, first, last int) {
		ref.Began = time.Duration(max(0, h.At(first).Time))
		ref.Ended = time.Duration(max(0, h.At(last).Time))
		ref.Node = h.At(last).Node
	}
	for i := range refs {
		if at := refs[i].Position; at >= 0 && at < h.Len() {
			byPosition[at] = append(byPosition[at], &refs[i])
			set(&refs[i], at, at)
		}
	}
	for _, call := range h.Pairing().Calls {
		for _, at := range []int{call.Request(), call.Position()} {
			for _, ref := range byPosition[at] {
				set(ref, call.Request(), call.Position())
			}
		}
	}
}

// eventTime ties a site's clock to the history's at a transaction that the site began for a client:
// the last before the event or, failing that, the first after it.
func eventTime(log *history.SiteLog, seq int64, h *history.History) int64 {
	at := sort.Search(len(log.Events), func(i int) bool { return log.Events[i].Seq >= seq || log.Events[i].Seq == 0 })
	at = min(at, len(log.Events)-1)
	for i := at; i >= 0; i-- {
		if began, ok := beganAt(&log.Events[i], h); ok {
			since := log.Events[at].Time - log.Events[i].Time
			if since > 0 && began+since <= h.At(h.Len()-1).Time {
				return began + since
			}
			return began // the site's clock jumped
		}
	}
	for i := at + 1; i < len(log.Events); i++ {
		if began, ok := beganAt(&log.Events[i], h); ok {
			until := max(0, log.Events[i].Time-log.Events[at].Time)
			return max(1, began-until)
		}
	}
	return 0
}

// beganAt returns when the operation that an event names was invoked.
func beganAt(event *history.Event, h *history.History) (int64, bool) {
	index, ok := event.Op.Int()
	if !ok || index < 0 || index >= int64(h.Len()) || h.At(int(index)).Index != index {
		return 0, false
	}
	return h.At(int(index)).Time, true
}
