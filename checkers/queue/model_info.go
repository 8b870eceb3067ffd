package queue

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:      c.Name(),
		About:     "what goes into a queue comes out",
		Checker:   c,
		Tune:      tune,
		Takes:     model.Takes{Delivery: true},
		Functions: []string{"enqueue", "dequeue", "ack", "drain"},
		Fields:    []string{overdue.Field},
		Meanings: []model.Meaning{
			{Anomaly: "lost", Text: "An element whose enqueue was acknowledged must stay in the queue until a consumer has taken it for good."},
			{Anomaly: "unexpected", Text: "A queue must deliver only what was put into it."},
			{Anomaly: "duplicated", Text: "This queue promises not to deliver an element again."},
		},
	}
}

func tune(checker checkers.Checker, flags model.Flags) checkers.Checker {
	if _, isOurs := checker.(Checker); isOurs && flags.Delivery != "" {
		return Checker{Delivery: Delivery(flags.Delivery)}
	}
	return checker
}
