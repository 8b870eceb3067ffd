package docker

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument/inside"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
)

// PlaceMoment is the moment at which a kill can be aimed in a server that has stalls.
const PlaceMoment = "place"

var insideToken = rand.Text()

// insights has what the servers that were built with stalls or coverage have reported.
type insights struct {
	mutex    sync.Mutex
	programs map[*instrument.Program]*programInsights
}

type programInsights struct {
	on       []int
	metadata []byte
	// latest has each process's last report, which includes all its earlier ones.
	latest map[uint64]inside.Report
}

// within calls use with what is known of a program, under the lock.
func (c *Cluster) within(program *instrument.Program, use func(*programInsights)) {
	c.insights.mutex.Lock()
	defer c.insights.mutex.Unlock()
	if c.insights.programs == nil {
		c.insights.programs = map[*instrument.Program]*programInsights{}
	}
	if c.insights.programs[program] == nil {
		c.insights.programs[program] = &programInsights{on: program.Choose(c.Seed, c.Build.At), latest: map[uint64]inside.Report{}}
	}
	use(c.insights.programs[program])
}

func (n *node) insideEnvironment(img image) []string {
	c := n.cluster
	if img.program == nil || !c.Build.Talks() {
		return nil
	}
	config := inside.Config{Token: insideToken, Seed: c.Seed<<8 + uint64(n.Index)}
	c.within(img.program, func(known *programInsights) { config.On = known.on })
	text, _ := json.Marshal(config) // plain data
	return []string{inside.Variable + "=" + string(text)}
}

// keepLookingInside bounds what is lost when a node crashes by itself.
func (n *node) keepLookingInside() {
	c := n.cluster
	if !c.Build.Talks() {
		return
	}
	c.watchers.Go(func() {
		for ticker := time.Tick(2 * time.Second); ; {
			select {
			case <-c.background.Done():
				return
			case <-ticker:
				n.lookInside(c.background)
			}
		}
	})
}

// lookInsideFirst comes before a node is stopped or paused.
func (n *node) lookInsideFirst(ctx context.Context) {
	if !n.condition.Down && !n.condition.Paused {
		n.lookInside(ctx)
	}
}

func (n *node) lookInside(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_, _ = n.askInside(ctx, 0) // one that is starting or has crashed has nothing to add
}

// askInside returns the places at which the server halted, if it was given a seed for that.
func (n *node) askInside(ctx context.Context, halt uint64) (places []string, err error) {
	c := n.cluster
	program := n.current().program
	if program == nil || !c.Build.Talks() {
		return nil, fmt.Errorf("%s was not built with stalls", n.Name)
	}
	request := inside.Request{Token: insideToken, Halt: halt, Counters: c.Build.Cover}
	c.within(program, func(known *programInsights) { request.Metadata = c.Build.Cover && len(known.metadata) == 0 })
	report, err := exchange(ctx, n.insideAddress, request)
	if err != nil || program != n.current().program {
		return nil, cmp.Or(err, fmt.Errorf("%s was upgraded meanwhile", n.Name))
	}
	c.within(program, func(known *programInsights) {
		if len(report.Metadata) > 0 {
			known.metadata = report.Metadata
		}
		known.latest[report.Process] = report
	})
	for _, id := range report.HaltedAt {
		place := program.Places[id]
		places = append(places, fmt.Sprintf("%s (%s)", place.Name, place.What))
	}
	return places, nil
}

func exchange(ctx context.Context, address string, request inside.Request) (report inside.Report, err error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return report, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if err := json.NewEncoder(conn).Encode(request); err != nil {
		return report, err
	}
	err = json.NewDecoder(conn).Decode(&report)
	return report, err
}

// aimAtPlace returns once some goroutines have stood at places for long enough that the others have got ahead of them.
func (c *Cluster) aimAtPlace(ctx context.Context, f *nemesis.Fault) string {
	ctx, cancel := context.WithTimeout(ctx, max(f.For/2, nemesis.DefaultPace))
	defer cancel()
	n := c.named(f.Nodes[0])
	// A seed repeats its plan, and the faults of a plan differ in these.
	places, err := n.askInside(ctx, 1+c.Seed>>1+uint64(f.Stage)+uint64((f.At+f.For).Milliseconds()))
	if err != nil {
		return n.Name + " did not reach a place in time"
	}
	time.Sleep(hold)
	return fmt.Sprintf("%s of %s halted at %s", words.Count(len(places), "goroutine"), n.Name, strings.Join(places, ", "))
}

// Stalls returns the places that were on, those with the most pauses first.
func (c *Cluster) Stalls() []results.Stall {
	c.insights.mutex.Lock()
	defer c.insights.mutex.Unlock()
	byPlace := map[string]results.Stall{}
	for program, known := range c.insights.programs {
		for _, id := range known.on {
			place := program.Places[id]
			stall := results.Stall{Place: place.Name, What: place.What, Pauses: byPlace[place.Name].Pauses}
			for _, report := range known.latest {
				stall.Pauses += report.Pauses[id]
			}
			byPlace[place.Name] = stall
		}
	}
	return slices.SortedFunc(maps.Values(byPlace), func(a, b results.Stall) int {
		return cmp.Or(cmp.Compare(b.Pauses, a.Pauses), cmp.Compare(a.Place, b.Place))
	})
}

// Coverage merges that of every process of every node. It is nil unless the build has cover.
func (c *Cluster) Coverage(ctx context.Context) (*instrument.Profile, error) {
	if !c.Build.Cover {
		return nil, nil
	}
	c.insights.mutex.Lock()
	defer c.insights.mutex.Unlock()
	merged := new(instrument.Profile)
	for program, known := range c.insights.programs {
		var counters [][]byte
		for _, report := range known.latest {
			if len(report.Counters) > 0 {
				counters = append(counters, report.Counters)
			}
		}
		if len(known.metadata) == 0 || len(counters) == 0 {
			return nil, fmt.Errorf("a server never reported its coverage on port %d", inside.Port)
		}
		profile, err := program.Profile(ctx, known.metadata, counters)
		if err != nil {
			return nil, fmt.Errorf("merging the coverage: %w", err)
		}
		merged.Add(profile)
	}
	return merged, nil
}
