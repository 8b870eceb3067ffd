package drive

import (
	"context"

	"github.com/onecopy-harness/onecopy/history"
)

// watchLeader keeps the history's record of who leads up to date. Asking costs the
// cluster something, and a hook may be slow, so it spends at most a tenth of the time on that.
func (r *Run) watchLeader(working context.Context) {
	for r.Scheduler.Now() < r.end() {
		began := r.Scheduler.Now()
		_, _ = r.askLeader(working) // there is often none
		pause := min(max(r.pace()/3, 9*(r.Scheduler.Now()-began)), r.pace())
		goesOn := r.sleepUntil(working, min(r.Scheduler.Now()+pause, r.end()))
		if !goesOn {
			return
		}
	}
}

func (r *Run) noteLeader(leader string) {
	r.mutex.Lock()
	isNew := leader != r.leading
	r.leading = leader
	r.mutex.Unlock()
	if isNew && (r.isSwarm() || !r.Virtual) {
		r.Recorder.Record(&history.Op{Type: history.Info, Process: history.Nemesis(), F: history.FLeader, Node: leader})
	}
}

func (r *Run) lastLeader() string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.leading
}
