package drive

import (
	"encoding/json"
	"fmt"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/results"
)

const stoppedFirst missed = "the workload was stopped first"

// recordUntried speaks for each kind that a workload which was stopped early never got to.
func (r *Run) recordUntried() {
	for number, f := range r.Spec.Plan {
		if !r.accounted[f.Kind] && !f.Spare {
			r.recordMissed(r.planned(number), stoppedFirst)
		}
	}
}

func (r *Run) recordMissed(f *results.Fault, reason missed) {
	absent := *f
	absent.Evidence = []string{string(reason)}
	r.recordAbout(history.FMissed, &absent)
}

func (r *Run) recordFault(prefix string, f *results.Fault, evidence string) {
	if evidence != "" {
		f.Evidence = append(f.Evidence, evidence)
	}
	r.recordAbout(prefix+string(f.Kind), f)
	r.Recorder.noteFault(f, prefix == results.StartPrefix)
}

func (r *Run) recordAbout(function string, f *results.Fault) {
	op := history.Op{Type: history.Info, Process: history.Nemesis(), F: function}
	text, _ := json.Marshal(f)       // plain data
	_ = op.Value.UnmarshalJSON(text) // which is valid JSON
	r.Recorder.Record(&op)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.accounted[f.Kind] = true
}

// warnOfUnstruck speaks for the kinds of a swarm plan whose turn never came.
func (r *Run) warnOfUnstruck() {
	for _, f := range r.Spec.Plan {
		if r.isSwarm() && !r.accounted[f.Kind] {
			r.Recorder.Note(fmt.Sprintf("Warning: the workload ended before any %s fault had its turn.", f.Kind))
		}
	}
}
