package workloads

import (
	"context"
	"math/rand/v2"

	"github.com/onecopy-harness/onecopy/checkers/uniqueids"
	"github.com/onecopy-harness/onecopy/history"
)

// An IDClient runs [UniqueIDs].
type IDClient interface {
	// GenerateID returns one that no client has been given.
	GenerateID(ctx context.Context) (string, error)
}

// UniqueIDs asks for IDs, no two of which may be the same.
func UniqueIDs() Workload {
	generate := Op{F: "generate"}
	return Workload{
		Name:      "unique-ids",
		About:     "requests for IDs, which must all differ",
		Generator: func(*rand.Rand, Settings) func() Op { return func() Op { return generate } },
		Bind: bind(func(ctx context.Context, client IDClient, _ Op) (history.Value, error) {
			id, err := client.GenerateID(ctx)
			return history.String(id), err
		}),
		Checkers: always(uniqueids.Checker{}),
		Answer: func(_ Op, answer history.Value) (history.Value, error) {
			if answer.IsNil() {
				return answer, misfit(answer, "an ID")
			}
			return answer, nil
		},
		Probe: func(int) Op { return generate },
	}
}
