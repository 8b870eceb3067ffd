// Package inside is compiled into a server that is built with stalls or coverage. It pauses at the
// places that are on, and answers the harness. It may use only the standard library of Go 1.22.
package inside

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"runtime"
	"runtime/coverage"
	"sync/atomic"
	"time"
)

const (
	// Port is where the server answers the harness.
	Port = 7098
	// Variable names the environment variable that has a [Config] as JSON.
	Variable = "ONECOPY_INSIDE"
)

// A pause lasts from about one operation of a fast server to less than an election takes.
const shortestPause, longestPause = 2 * time.Millisecond, 150 * time.Millisecond

// Config is what a server is started with.
type Config struct {
	Token string
	Seed  uint64
	// On lists the places at which it pauses.
	On []int
}

// A Request asks for a [Report].
type Request struct {
	Token string
	// Halt, unless it is 0, is the seed that picks a place. The next goroutine to get there stays, and only then is the answer sent.
	Halt               uint64
	Metadata, Counters bool
}

// A Report covers all the life of one process.
type Report struct {
	// Process tells one start of the server from another.
	Process uint64
	// Pauses counts them by place.
	Pauses   map[int]int
	HaltedAt int
	// Metadata and Counters are in the formats of runtime/coverage.
	Metadata, Counters []byte
}

type place struct {
	id             int
	passes, pauses atomic.Int64
	// routes is indexed by a hash, and the few that collide share their pauses.
	routes [32]route
	// trap, if it is set, is closed by the goroutine that it catches.
	trap atomic.Pointer[chan struct{}]
}

// A route is one way to a place, told by its nearest callers. Each has its own share of the pauses,
// or else the ordinary callers of a helper would use them all up, and an error path through it would never pause.
type route struct {
	passes atomic.Int64
	isBusy atomic.Bool
	// quietUntil is how long after the start it may next pause.
	quietUntil atomic.Int64
}

var (
	config  Config
	began   = time.Now()
	process = rand.Uint64()
	// places is nil where a place is off. It never changes once the server runs, so those cost one load.
	places []*place
	// busyRoutes counts those that are taken about once a second or more.
	busyRoutes atomic.Int64
)

// Start is called before any of the server's code. Outside a run it turns nothing on.
func Start(placeCount int) {
	places = make([]*place, placeCount)
	if json.Unmarshal([]byte(os.Getenv(Variable)), &config) != nil {
		return
	}
	for _, id := range config.On {
		if id < placeCount {
			places[id] = &place{id: id}
		}
	}
	// If the port is taken, this is a child of the server, which pauses and does not report.
	listener, err := net.Listen("tcp4", fmt.Sprintf(":%d", Port))
	if err == nil {
		go serve(listener)
	}
}

// At is what is inserted at each place.
func At(id int) {
	if p := places[id]; p != nil {
		p.pass()
	}
}

// pass shares the time evenly among the busy routes, so that about one goroutine is paused at any moment. So a place that is
// passed a million times a second cannot stop the server, and one that is passed once in a recovery pauses then with even odds.
func (p *place) pass() {
	if p.trap.Load() != nil {
		p.springTrap()
	}
	count := p.passes.Add(1)
	r := p.currentRoute()
	r.passes.Add(1)
	now := time.Since(began)
	quietUntil := r.quietUntil.Load()
	if int64(now) < quietUntil {
		return
	}
	random := rand.New(rand.NewPCG(config.Seed^process, uint64(count)<<24^uint64(p.id)))
	if random.IntN(2) == 0 {
		return
	}
	length := drawPause(random)
	quiet := length * time.Duration(max(2, busyRoutes.Load()))
	isFirst := r.quietUntil.CompareAndSwap(quietUntil, int64(now+quiet))
	if !isFirst {
		return
	}
	p.pauses.Add(1)
	r.weigh(now)
	time.Sleep(length)
}

func (p *place) currentRoute() *route {
	const ownFrames = 5 // Callers, this, pass, At, and the function with the place
	var callers [2]uintptr
	runtime.Callers(ownFrames, callers[:])
	var hash uint64
	for _, caller := range callers {
		hash = (hash ^ uint64(caller)) * 0x9e3779b97f4a7c15
	}
	// The multiplier changes with the seed, so no two routes collide in every run.
	hash *= config.Seed<<1 | 1
	return &p.routes[hash>>32%uint64(len(p.routes))]
}

// drawPause spends the same time on each scale of length, since nobody knows how long a window must stay open.
func drawPause(random *rand.Rand) time.Duration {
	const mostOften, leastOften = 1 / float64(shortestPause), 1 / float64(longestPause)
	return time.Duration(1 / (leastOften + random.Float64()*(mostOften-leastOften)))
}

// weigh counts a route as busy once it is taken often enough to use its share.
func (r *route) weigh(now time.Duration) {
	const fewestPasses = 8
	if r.passes.Load() >= max(fewestPasses, int64(now/time.Second)) && r.isBusy.CompareAndSwap(false, true) {
		busyRoutes.Add(1)
	}
}

func (p *place) springTrap() {
	trap := p.trap.Swap(nil)
	if trap == nil {
		return
	}
	close(*trap)
	for {
		time.Sleep(time.Hour) // until the kill
	}
}

// halt picks evenly among the places that the server is passing now. The first to be passed would nearly always be the busiest.
func halt(seed uint64) int {
	const lookFor = 50 * time.Millisecond
	before := make([]int64, len(places))
	for _, id := range config.On {
		before[id] = places[id].passes.Load()
	}
	var live []*place
	for len(live) == 0 {
		time.Sleep(lookFor)
		for _, id := range config.On {
			if places[id].passes.Load() > before[id] {
				live = append(live, places[id])
			}
		}
	}
	chosen := live[seed%uint64(len(live))]
	trap := make(chan struct{})
	chosen.trap.Store(&trap)
	<-trap
	return chosen.id
}

func serve(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			time.Sleep(10 * time.Millisecond) // the server may have used up its descriptors for now
			continue
		}
		go answer(conn)
	}
}

func answer(conn net.Conn) {
	defer conn.Close()
	var request Request
	if json.NewDecoder(conn).Decode(&request) != nil || request.Token != config.Token {
		return
	}
	report := Report{Process: process, Pauses: map[int]int{}}
	if request.Halt != 0 {
		report.HaltedAt = halt(request.Halt)
	}
	for _, p := range places {
		if p != nil && p.pauses.Load() > 0 {
			report.Pauses[p.id] = int(p.pauses.Load())
		}
	}
	// These fail only until main has begun, and the harness asks again.
	var metadata, counters bytes.Buffer
	if request.Metadata {
		_ = coverage.WriteMeta(&metadata)
	}
	if request.Counters {
		_ = coverage.WriteCounters(&counters)
	}
	report.Metadata = metadata.Bytes()
	report.Counters = counters.Bytes()
	_ = json.NewEncoder(conn).Encode(report) // the harness may have given up
}
