package inside

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"
)

// A restart costs far more than a halt, so each kill tries several. They come one by one,
// so that the goroutines which still run have time to get ahead of each that has stopped.
const mostHalts, betweenHalts = 5, 80 * time.Millisecond

// halt sets [mostHalts] traps at a time until one has stopped a goroutine for good, and returns the places of all that have.
func halt(seed uint64) (placeIDs []int) {
	random := rand.New(rand.NewPCG(seed, 0))
	caught := make(chan int, mostHalts)
	for len(caught) == 0 {
		for _, r := range pickRoutes(random) {
			r.trap.Store(&caught)
			time.Sleep(betweenHalts)
		}
		time.Sleep(time.Millisecond) // there may have been no route yet
	}
	for len(caught) > 0 {
		placeIDs = append(placeIDs, <-caught)
	}
	return placeIDs
}

// pickRoutes draws by weight among those that were taken lately. The first to be taken would nearly always be the busiest.
// The rarest come first, since they need the longest to be taken again, and a later halt may cut them off.
func pickRoutes(random *rand.Rand) []*route {
	type lot struct {
		*route
		rank   float64
		passed int64
	}
	const lately = time.Second
	since := int64(max(0, time.Since(began)-lately))
	var lots []lot
	for _, id := range config.On {
		for i := range places[id].routes {
			if r := &places[id].routes[i]; r.lastPassed.Load() > since {
				lots = append(lots, lot{r, random.ExpFloat64() / float64(r.weight.Load()), r.passes.Load()})
			}
		}
	}
	slices.SortFunc(lots, func(a, b lot) int { return cmp.Compare(a.rank, b.rank) })
	lots = lots[:min(mostHalts, len(lots))]
	slices.SortFunc(lots, func(a, b lot) int { return cmp.Compare(a.passed, b.passed) })
	routes := make([]*route, len(lots))
	for i, l := range lots {
		routes[i] = l.route
	}
	return routes
}

func (r *route) springTrap(placeID int) {
	trap := r.trap.Swap(nil)
	if trap == nil {
		return
	}
	*trap <- placeID
	for {
		time.Sleep(time.Hour) // until the kill
	}
}
