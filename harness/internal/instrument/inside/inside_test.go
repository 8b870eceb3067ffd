package inside

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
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
			rareSpentUntil.Store(0)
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

// startWith turns on some places in a server that has just begun.
func startWith(count int) {
	began = time.Now()
	process = 0
	config = Config{Seed: 1}
	places = nil
	busyWeight.Store(0)
	rareSpentUntil.Store(0)
	for id := range count {
		config.On = append(config.On, id)
		places = append(places, &place{id: id})
	}
}

func TestOpeningsGetMoreOfThePausesAndTheServerStillRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const count, length = 20, 10 * time.Minute
		startWith(count)
		var goroutines sync.WaitGroup
		var paused atomic.Int64
		for id := range count {
			at := []func(int){At, AtOpening}[id%2]
			goroutines.Go(func() {
				for time.Since(began) < length {
					before := time.Now()
					at(id)
					paused.Add(int64(time.Since(before)))
					time.Sleep(10 * time.Millisecond)
				}
			})
		}
		goroutines.Wait()
		var pauses [2]float64
		for id, p := range places {
			pauses[id%2] += float64(p.pauses.Load())
		}
		require.InDelta(t, openingWeight, pauses[1]/pauses[0], 1)
		require.InDelta(t, 1, float64(paused.Load())/float64(length), 0.25, "goroutines that are paused at a time")
	})
}

func TestHaltsAreAimedAtRoutesInUseWithTheRarestFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const count, stale = 3 * mostHalts, 7
		startWith(count)
		time.Sleep(time.Minute)
		for id, p := range places {
			p.routes[0].passes.Store(int64(id))
			p.routes[0].weight.Store(ordinaryWeight)
			p.routes[0].lastPassed.Store(int64(time.Minute))
		}
		places[stale].routes[0].lastPassed.Store(int64(time.Second))
		picked := map[int64]bool{}
		for seed := range uint64(100) {
			var ids []int64
			for _, r := range pickRoutes(rand.New(rand.NewPCG(seed, 0))) {
				ids = append(ids, r.passes.Load())
				picked[r.passes.Load()] = true
			}
			require.Len(t, ids, mostHalts)
			require.IsIncreasing(t, ids)
		}
		require.Len(t, picked, count-1)
		require.False(t, picked[stale])
	})
}

func TestAStartThatPassesManyPlacesOnceIsNotHeldUpForLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const count = 2000
		startWith(count)
		for id := range count {
			At(id)
		}
		require.Positive(t, time.Since(began))
		require.Less(t, time.Since(began), time.Second)
	})
}
