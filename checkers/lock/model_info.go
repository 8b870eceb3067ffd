package lock

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

var functions = []string{"acquire", "renew", "write", "release"}

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:        c.Name(),
		About:       "leases last as long as was promised, and tokens fence",
		Checker:     c,
		RefusesKey:  true,
		Functions:   functions,
		Fields:      []string{overdue.Field},
		Detect:      detect,
		NearestLast: true,
		Meanings: []model.Meaning{
			{Anomaly: "token-goes-back", Text: "Each holder of a lock must get a higher token than all before it."},
			{Anomaly: "duplicate-token", Text: "No two holders of a lock may get the same token."},
			{Anomaly: "fenced-write-accepted", Text: "A holder may outlive its lease, so a store must refuse a token once it has accepted a higher one."},
			{Anomaly: "lease-ended-early", Text: "A lock must not be given away before its holder's last acknowledged renewal has run out."},
			{Anomaly: "lease-never-ends", Text: "A lease that nobody renews must end, so that another client can have the lock."},
		},
	}
}

// detect leaves a lock without tokens to the model mutex.
func detect(s *model.Survey) model.Claim {
	if s.CallsOnly(functions...) && !s.FirstValue("acquire").Field("lock").IsNil() {
		return model.Claim{Strength: model.Distinctive, Why: "its clients acquire leases"}
	}
	return model.Claim{}
}
