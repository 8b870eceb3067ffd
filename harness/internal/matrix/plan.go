package matrix

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/symptom"
	"github.com/onecopy-harness/onecopy/internal/yamlfile"
	"github.com/onecopy-harness/onecopy/results"
)

// A Plan is campaign.json: every run of the whole campaign, whichever shard this folder holds.
type Plan struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	// Fingerprint is the same only for the same runs, divided in the same way.
	Fingerprint string `json:"fingerprint"`
	FirstSeed   uint64 `json:"first_seed"`
	Shards      int    `json:"shards"`
	// Held lists the shards that this folder is meant to hold, from 1.
	Held []int `json:"held"`
	// MissingShards lists those of Held that a merge was not given.
	MissingShards []int  `json:"missing_shards,omitempty"`
	Cells         []Cell `json:"cells"`

	file file
	// names has those of the cells.
	names map[string]bool
	// earlier is the campaign to compare with, or nil.
	earlier *Summary
	// unsaved has the outcomes that could not be written, by the run's id.
	unsaved *sync.Map
}

// A Cell is one combination of the matrix, with a run for each seed.
type Cell struct {
	Name string `json:"name"`
	// Expect is empty for a cell that must be valid.
	Expect Expectation `json:"expect,omitempty"`
	// Anomaly lists the types that count as the expected violation. If it is empty, any does.
	Anomaly []string `json:"anomaly,omitempty"`
	// AtLeast is how many runs must show that violation, if more than one.
	AtLeast int   `json:"at_least,omitempty"`
	Runs    []Run `json:"runs"`

	test  harness.Test
	known catalog.Catalog
	// excused has the symptoms that fail no run.
	excused symptom.Known
}

// Test is what each of the cell's runs does, but for its seed and its folder.
func (c *Cell) Test() harness.Test { return c.test }

// A Run is one seed of a cell. Its ID names its folder.
type Run struct {
	ID    string `json:"id"`
	Seed  uint64 `json:"seed"`
	Shard int    `json:"shard"`
}

// Load reads a campaign file, and checks every test in it.
func Load(known catalog.Catalog, path string, firstSeed uint64, shard Shard) (*Plan, error) {
	p := &Plan{Format: FormatVersion, FirstSeed: firstSeed, Shards: shard.Count, Held: []int{shard.Number}}
	p.names = map[string]bool{}
	p.unsaved = new(sync.Map)
	source, err := yamlfile.Read(path, "campaign", FormatVersion, &p.file)
	if err != nil {
		return nil, err
	}
	p.Name = cmp.Or(p.file.Name, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	var errs []error
	if p.file.Budget != nil && *p.file.Budget <= 0 {
		errs = append(errs, source.Wrap(errors.New("budget must be more than 0; for no limit, remove the key"), "budget"))
	}
	if p.file.Parallel != nil && *p.file.Parallel <= 0 {
		errs = append(errs, source.Wrap(errors.New("parallel must be more than 0"), "parallel"))
	}
	if !slices.Contains([]string{"", "all", "failures"}, p.file.Keep) {
		errs = append(errs, source.Wrap(fmt.Errorf("keep is all or failures, not %q", p.file.Keep), "keep"))
	}
	if len(p.file.Entries) == 0 {
		errs = append(errs, source.Wrap(errors.New("the campaign has no entries"), "entries"))
	}
	for i := range p.file.Entries {
		if blame, err := p.addWithControl(known, &p.file.Entries[i], filepath.Dir(path)); err != nil {
			errs = append(errs, source.Wrap(err, append([]string{"entries", strconv.Itoa(i)}, blame...)...))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	p.divide()
	p.Fingerprint, err = p.fingerprint()
	return p, err
}

var unsafeInID = regexp.MustCompile(`[^A-Za-z0-9=-]+`)

func (p *Plan) addWithControl(known catalog.Catalog, e *entry, dir string) (blame []string, err error) {
	blame, err = p.addEntry(known, e, dir)
	if err != nil || e.Control == nil {
		return blame, err
	}
	c, err := e.controlEntry()
	if err == nil {
		_, err = p.addEntry(known, c, dir)
	}
	return []string{"control"}, err
}

func (p *Plan) addEntry(known catalog.Catalog, e *entry, dir string) (blame []string, err error) {
	if len(e.Target) == 0 {
		e.Target = oneOrMore{known.DefaultTarget()}
	}
	if key, err := e.axes().check(); err != nil {
		return []string{key}, err
	}
	seeds := slices.Compact(slices.Sorted(slices.Values(e.Seeds.list(p.FirstSeed))))
	if cells := e.axes().size(); cells > mostRuns || len(e.Exclude) == 0 && cells*float64(len(seeds)) > mostRuns {
		return nil, errSize(cells * float64(len(seeds)))
	}
	all := e.axes().combinations()
	for i, exclusion := range e.Exclude {
		if key, err := exclusion.check(); err != nil {
			return []string{"exclude", strconv.Itoa(i), key}, err
		}
		if len(exclusion.list()) == 0 || !e.isControl && !slices.ContainsFunc(all, exclusion.matches) {
			return []string{"exclude", strconv.Itoa(i)}, errors.New("this exclusion matches nothing in its entry")
		}
	}
	all = slices.DeleteFunc(all, func(combination []coordinate) bool {
		return slices.ContainsFunc(e.Exclude, func(exclusion axes) bool { return exclusion.matches(combination) })
	})
	if len(all) == 0 || len(all)*len(seeds) > mostRuns {
		return nil, errSize(float64(len(all) * len(seeds)))
	}
	if key, err := e.checkExpectation(len(seeds)); err != nil {
		return []string{key}, err
	}
	for _, combination := range all {
		name := strings.TrimSpace(e.Name + " " + nameOf(combination))
		if len(all) == 1 && strings.TrimSpace(e.Name) != "" && e.Name != controlName {
			name = e.Name
		}
		cell := Cell{Name: name, Anomaly: e.Anomaly, known: known, excused: symptom.Known(e.Known)}
		if e.AtLeast != nil {
			cell.AtLeast = *e.AtLeast
		}
		cell.test, blame, err = e.test(known, combination, dir)
		if err != nil {
			return blame, fmt.Errorf("%s: %w", name, err)
		}
		for n := 2; p.names[cell.Name]; n++ {
			cell.Name = fmt.Sprintf("%s (%d)", name, n)
		}
		p.names[cell.Name] = true
		if !slices.Contains(e.Expect, expectValid) {
			cell.Expect = e.Expect
		}
		for _, seed := range seeds {
			id := fmt.Sprintf("%d-%.100s-seed-%d", len(p.Cells)+1, unsafeInID.ReplaceAllString(name, "-"), seed)
			cell.Runs = append(cell.Runs, Run{ID: id, Seed: seed})
		}
		p.Cells = append(p.Cells, cell)
	}
	return nil, nil
}

func errSize(runs float64) error {
	return fmt.Errorf("an entry must have from 1 to %d runs, but this has %.0f", mostRuns, runs)
}

// divide gives the longest work first to the shard with the least. A cell that
// expects a violation stays whole, since its seeds are judged together.
func (p *Plan) divide() {
	type work struct {
		runs []Run
		cost time.Duration
	}
	var all []work
	for _, cell := range p.Cells {
		size := 1
		if len(cell.Expect) > 0 {
			size = len(cell.Runs)
		}
		for runs := range slices.Chunk(cell.Runs, size) {
			all = append(all, work{runs, time.Duration(size) * estimate(cell.test)})
		}
	}
	slices.SortStableFunc(all, func(a, b work) int { return cmp.Compare(b.cost, a.cost) })
	loads := make([]time.Duration, p.Shards)
	for _, w := range all {
		shard := slices.Index(loads, slices.Min(loads))
		loads[shard] += w.cost
		for i := range w.runs {
			w.runs[i].Shard = shard + 1
		}
	}
}

// estimate need only rank runs roughly.
func estimate(test harness.Test) time.Duration {
	const startAndStop, simulatorSpeedup = 10 * time.Second, 30
	if test.Budget != 0 {
		return test.Budget
	}
	length := cmp.Or(test.Time, 20*time.Second)
	if test.Runtime == harness.Sim {
		return length/simulatorSpeedup + 1
	}
	return length + startAndStop
}

// FolderOr returns the folder out, or if that is empty a new one under runs/.
func FolderOr(out string) results.Folder {
	return results.Folder(cmp.Or(out, filepath.Join("runs", time.Now().Format("20060102-150405")+"-campaign")))
}
