package harness

import (
	"cmp"
	"errors"
	"hash/crc32"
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
	for n := range mostDraws {
		attempt := draw{draft: d.clone(), random: random, deals: n == 0 && d.isForContainers()}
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
	if validator, ok := ability.Of[target.Validator](j.target); ok && err == nil && j.isForContainers() {
		err = validator.Validate(j.spec.Cluster()) // or the seed would be lost on a size that the target refuses
	}
	return j, err
}

// A draw is a draft for whose open settings the seed is choosing.
type draw struct {
	draft
	random *rand.Rand
	// deals is set if some choices go round from seed to seed. A draw that follows one which did not fit is free.
	deals bool
}

// choose gives a setting one of the choices, unless it has a value.
// It draws either way, so that asking for one setting leaves the others as they were.
func choose[T any](d *draw, s *setting.Setting, field *T, choices ...T) {
	if len(choices) > 0 {
		offer(d, s, field, pick(d, choices...))
	}
}

func pick[T any](d *draw, choices ...T) T { return choices[d.random.IntN(len(choices))] }

// deal is like pick, but has each choice once in so many seeds. Containers have time
// for few runs, and chance alone would often leave out a choice. What is named keeps one round apart from another.
func deal[T any](d *draw, name string, choices ...T) T {
	picked := pick(d, choices...)
	if !d.deals {
		return picked
	}
	count := uint64(len(choices))
	round := rand.New(rand.NewPCG(d.spec.Seed/count, uint64(crc32.ChecksumIEEE([]byte(name)))))
	return choices[round.Perm(len(choices))[d.spec.Seed%count]]
}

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
	timeIsAsked := d.has[setting.Time]
	if d.isForContainers() {
		d.swarm(offered)
	} else {
		d.forSimulator(offered)
	}
	if d.planFile != "" && !timeIsAsked {
		// The plan says how long it needs.
		d.spec.Time = 0
		delete(d.has, setting.Time)
		d.spec.Varied = slices.DeleteFunc(d.spec.Varied, func(key string) bool { return key == setting.Time.Key() })
	}
	return d.options(offered.Options)
}

// isForContainers reports whether a test that varies is to be drawn for containers. If it has the choice, it is simulated.
func (d *draft) isForContainers() bool {
	return d.runtime() == Docker || d.runtime() != Sim && (!ability.Has[target.Simulated](d.target) || d.namesImages())
}

// chooseWorkload deals the workloads that were asked for. Without those, it picks from the target's.
func (d *draw) chooseWorkload(offered []workloads.Workload) {
	var w workloads.Workload
	if len(offered) > 0 {
		w = pick(d, offered...)
	}
	if len(d.workloads) > 0 {
		deck := deckOf(d.workloads, offered)
		w = deck[d.spec.Seed%uint64(len(deck))]
	}
	if w.Name != "" && !d.has[setting.Workload] {
		d.workload = w
		d.spec.Varied = append(d.spec.Varied, setting.Workload.Key())
		d.has.Record(&d.spec, &Test{Workload: w})
	}
}

// deckOf has each workload as often as the target offers it, and at least once. The
// repeats are spread evenly, so that any few seeds in a row get a fair share.
func deckOf(asked, offered []workloads.Workload) (deck []workloads.Workload) {
	type card struct {
		workloads.Workload
		place float64
	}
	var cards []card
	for i, w := range asked {
		times := max(1, len(slices.DeleteFunc(slices.Clone(offered), func(o workloads.Workload) bool { return o.Name != w.Name })))
		for n := range times {
			cards = append(cards, card{w, (float64(n) + (float64(i)+0.5)/float64(len(asked))) / float64(times)})
		}
	}
	slices.SortStableFunc(cards, func(a, b card) int { return cmp.Compare(a.place, b.place) })
	for _, c := range cards {
		deck = append(deck, c.Workload)
	}
	return deck
}

// usual has the defaults of the settings, for this target.
func (d *draft) usual() (usual results.Spec) {
	described := d.target.Describe()
	setting.Set{}.FillIn(&usual, &described)
	usual.Pace = cmp.Or(described.Pace, nemesis.DefaultPace)
	return usual
}

func (d *draw) longEnough(length time.Duration) time.Duration {
	return max(length, leastPaces*d.spec.Pace, 3*d.spec.Idle)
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
		value := deal(d, option.Name, option.Choices...)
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
