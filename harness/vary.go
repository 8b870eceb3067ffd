package harness

import (
	"cmp"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// vary draws until the choices fit what was asked: a bridge needs three nodes, say.
func (d draft) vary() (j *job, err error) {
	const mostDraws = 50
	random := rand.New(rand.NewPCG(d.spec.Seed, 0x7a21))
	for range mostDraws {
		attempt := draw{draft: d.clone(), random: random}
		err = attempt.all()
		if err == nil {
			j, err = attempt.fit()
		}
		if err == nil {
			return j, nil
		}
	}
	return nil, err
}

// fit returns the draft's job, if some runtime can take it.
func (d draft) fit() (*job, error) {
	j, err := d.resolve()
	if err != nil {
		return nil, err
	}
	_, err = j.possibleRuns()
	return j, err
}

// A draw is a draft for whose open settings the seed is choosing.
type draw struct {
	draft
	random *rand.Rand
}

// choose gives a setting one of the choices, unless it has a value.
// It draws either way, so that asking for one setting leaves the others as they were.
func choose[T any](d *draw, s *setting.Setting, field *T, choices ...T) {
	if len(choices) > 0 {
		offer(d, s, field, pick(d, choices...))
	}
}

func pick[T any](d *draw, choices ...T) T { return choices[d.random.IntN(len(choices))] }

// offer gives a setting a value, unless it has one.
func offer[T any](d *draw, s *setting.Setting, field *T, value T) {
	if !d.has[s] {
		*field = value
		d.has[s] = true
		d.spec.Varied = append(d.spec.Varied, s.Key())
	}
}

func (d *draw) all() error {
	var offered target.Variation
	if varied, ok := ability.Of[target.Varied](d.target); ok {
		offered = varied.Variation()
	}
	choose(d, setting.Nodes, &d.spec.Nodes, offered.Nodes...)
	d.chooseWorkload(offered.Workloads)
	rateIsAsked := d.has[setting.Rate]
	timeIsAsked := d.has[setting.Time]
	floods := d.theme() == crashesUnderFlood && !rateIsAsked
	if floods {
		d.flood()
	}
	d.makeRoomForEveryFault()
	d.shape()
	d.load()
	if d.planFile != "" && !timeIsAsked {
		// The plan says how long it needs.
		d.spec.Time = 0
		delete(d.has, setting.Time)
		d.spec.Varied = slices.DeleteFunc(d.spec.Varied, func(key string) bool { return key == setting.Time.Key() })
	}
	d.clients(rateIsAsked || floods)
	d.faults()
	return d.options(offered.Options)
}

func (d *draw) chooseWorkload(offered []workloads.Workload) {
	if len(offered) == 0 {
		return
	}
	w := pick(d, offered...)
	if !d.has[setting.Workload] {
		d.workload = w
		d.spec.Varied = append(d.spec.Varied, setting.Workload.Key())
		d.has.Record(&d.spec, &Test{Workload: w})
	}
}

func (d *draw) shape() {
	settings := &d.spec.Settings
	choose(d, setting.Keys, &settings.Keys, 2, 3, 4, 6, 10, 10, 30, 100)
	choose(d, setting.TxnLength, &settings.TxnLength, 2, 3, 4, 4, 8)
	choose(d, setting.Skew, &settings.Skew, 0, 0, 0.5, 1, 2)
}

// usualRate is the target's own, or the default.
func (d *draw) usualRate() float64 {
	var usual results.Spec
	described := d.target.Describe()
	setting.Set{}.FillIn(&usual, &described)
	return usual.Rate
}

// load keeps a simulated run's cost about the same: it grows with the operations, and with the square of the nodes.
func (d *draw) load() {
	s := &d.spec
	usual := d.usualRate()
	if d.runtime() != Sim {
		choose(d, setting.Rate, &s.Rate, usual/10, usual/3, usual, usual)
		choose(d, setting.Time, &s.Time, d.longEnough(10*time.Second), d.longEnough(20*time.Second), d.longEnough(30*time.Second))
		return
	}
	choose(d, setting.Rate, &s.Rate, usual/50, usual/20, usual/5, usual/2, usual, usual, 2*usual, 4*usual)
	nodes := float64(cmp.Or(s.Nodes, 3))
	rate := cmp.Or(s.Rate, 4*usual) // about what clients reach with no limit
	lengthFor := func(operations float64) time.Duration {
		length := time.Duration(operations * 9 / max(9, nodes*nodes) / rate * float64(time.Second))
		return d.longEnough(min(max(length, time.Second), 12*time.Second).Round(100 * time.Millisecond))
	}
	choose(d, setting.Time, &s.Time, lengthFor(2000), lengthFor(5000), lengthFor(12000))
}

// clients leaves a steady rate without idle stretches, which would lower it.
func (d *draw) clients(rateIsSteady bool) {
	s := &d.spec
	nodes := d.nodeCount()
	choose(d, setting.Concurrency, &s.Concurrency, 2, nodes, 2*nodes, 5*nodes, 5*nodes, 5*nodes, 5*nodes, 20*nodes)
	idle := pick(d, 0, 0, 0, 0, s.Time/8, s.Time/4)
	if !rateIsSteady {
		offer(d, setting.Idle, &s.Idle, idle.Truncate(time.Millisecond))
	}
}

func (d *draw) longEnough(length time.Duration) time.Duration {
	return max(length, leastPaces*d.spec.Pace, 3*d.spec.Idle)
}

func (d *draw) faults() {
	s := &d.spec
	usual := cmp.Or(d.target.Describe().Pace, nemesis.DefaultPace)
	paceOf := func(share float64) time.Duration {
		return (time.Duration(share * float64(min(usual, cmp.Or(s.Time/leastPaces, usual))))).Truncate(time.Millisecond)
	}
	if d.runtime() == Sim {
		choose(d, setting.Pace, &s.Pace, paceOf(0.25), paceOf(0.5), paceOf(1), paceOf(1))
	} else {
		// A real system needs its own pace to react at all.
		choose(d, setting.Pace, &s.Pace, paceOf(0.5), paceOf(1), paceOf(1))
	}
	// Some mistakes, such as a deadlock, are undone by any fault.
	faultless := d.random.IntN(8) == 0
	names := d.themeFaults()
	if faultless && d.theme() != crashesUnderFlood {
		names = []string{nemesis.None}
	}
	if d.planFile == "" {
		offer(d, setting.Nemesis, &s.Nemesis, names)
	}
}

func (d *draw) options(offered []target.Option) (err error) {
	if len(offered) == 0 {
		return nil
	}
	configurable, ok := ability.Of[target.Configurable](d.target)
	if !ok {
		return errors.New("the target offers options to vary, but is not target.Configurable")
	}
	options := map[string]string{}
	maps.Copy(options, d.target.Describe().Options)
	for _, option := range offered {
		if len(option.Choices) == 0 {
			continue
		}
		value := pick(d, option.Choices...)
		if options[option.Name] != "" {
			continue
		}
		d.spec.Varied = append(d.spec.Varied, "options."+option.Name)
		if value != "" {
			options[option.Name] = value
		}
	}
	d.target, err = configurable.With(options)
	return err
}
