package inside

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

//go:noinline
func helper() { At(0) }

//go:noinline
func errorPath() (paused bool) {
	before := time.Now()
	helper()
	return time.Since(before) > 0
}

func TestARareCallerPausesAtAPlaceThatABusyOneHasJustUsed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const seeds = 200
		began = time.Now()
		process = 0
		pauses := 0
		for seed := range uint64(seeds) {
			config.Seed = seed
			places = []*place{{}}
			for places[0].pauses.Load() == 0 {
				helper()
			}
			if errorPath() {
				pauses++
			}
		}
		require.InDelta(t, seeds/2, pauses, seeds/5)
	})
}
