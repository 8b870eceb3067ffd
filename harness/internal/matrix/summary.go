package matrix

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/onecopy-harness/onecopy/internal/formats"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

// A Summary is summary.json.
type Summary struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	// Status is the worst of the cells'.
	Status    Status `json:"status"`
	FirstSeed uint64 `json:"first_seed"`
	// Shard is I/N, if the folder holds one of several.
	Shard         string       `json:"shard,omitempty"`
	MissingShards []int        `json:"missing_shards,omitempty"`
	Cells         []CellResult `json:"cells"`
	Groups        []Group      `json:"groups"`
	// Since is the folder of the campaign that this was compared with. Gone lists its failures that did not recur.
	Since string   `json:"since,omitempty"`
	Gone  []string `json:"gone,omitempty"`
}

// A Group is the failures of one kind.
type Group struct {
	Kind     string    `json:"kind"`
	Status   Status    `json:"status"`
	Failures []Failure `json:"failures"`
}

// A Failure is a cell, and those of its runs that failed in one way.
type Failure struct {
	Cell string `json:"cell"`
	// New is set if the earlier campaign did not have this kind of failure in this cell.
	New      bool      `json:"new,omitempty"`
	Outcomes []Outcome `json:"outcomes"`
}

var fromWorst = []Status{Violation, Unseen, Broken, Missing, Unknown, Skipped, Passed}

func bySeverity(a, b Status) int { return slices.Index(fromWorst, a) - slices.Index(fromWorst, b) }

func worse(a, b Status) Status { return slices.MinFunc([]Status{a, b}, bySeverity) }

// Summarise gathers the outcomes in a folder. The earlier summary may be nil.
func (p *Plan) Summarise(folder results.Folder, earlier *Summary) (*Summary, error) {
	s := &Summary{
		Format:        FormatVersion,
		Name:          p.Name,
		Status:        Passed,
		FirstSeed:     p.FirstSeed,
		MissingShards: p.MissingShards,
		Cells:         []CellResult{},
		Groups:        []Group{},
	}
	if len(p.Held) < p.Shards {
		s.Shard = fmt.Sprintf("%d/%d", p.Held[0], p.Shards)
	}
	for _, cell := range p.Cells {
		result := CellResult{Name: cell.Name, Expect: cell.Expect, Anomaly: cell.Anomaly, AtLeast: cell.AtLeast}
		for _, run := range cell.Runs {
			o, found, err := p.outcomeOf(folder, run)
			switch {
			case err != nil:
				return nil, err
			case !slices.Contains(p.Held, run.Shard):
				continue
			case slices.Contains(p.MissingShards, run.Shard):
				o = Outcome{
					Seed:   run.Seed,
					Status: Missing,
					Kind:   "a shard is missing",
					Detail: fmt.Sprintf("Shard %d of %d was not merged.", run.Shard, p.Shards),
				}
			case !found:
				o = Outcome{
					Seed:   run.Seed,
					Status: Skipped,
					Kind:   "not run",
					Detail: "The budget ran out, or the campaign was stopped. The same command resumes it.",
				}
			}
			result.Outcomes = append(result.Outcomes, o)
		}
		if len(result.Outcomes) > 0 {
			s.add(result)
		}
	}
	slices.SortStableFunc(s.Groups, func(a, b Group) int {
		return cmp.Or(bySeverity(a.Status, b.Status), strings.Compare(a.Kind, b.Kind))
	})
	if earlier != nil {
		s.compare(earlier)
	}
	return s, nil
}

func (s *Summary) add(cell CellResult) {
	cell.Status = Passed
	for _, o := range cell.failures() {
		cell.Status = worse(cell.Status, o.Status)
		s.group(cell.Name, o)
	}
	s.Cells = append(s.Cells, cell)
	s.Status = worse(s.Status, cell.Status)
}

func (s *Summary) group(cell string, o Outcome) {
	i := slices.IndexFunc(s.Groups, func(g Group) bool { return g.Kind == o.Kind })
	if i < 0 {
		i = len(s.Groups)
		s.Groups = append(s.Groups, Group{Kind: o.Kind, Status: o.Status})
	}
	g := &s.Groups[i]
	if len(g.Failures) == 0 || g.Failures[len(g.Failures)-1].Cell != cell {
		g.Failures = append(g.Failures, Failure{Cell: cell})
	}
	last := &g.Failures[len(g.Failures)-1]
	last.Outcomes = append(last.Outcomes, o)
}

func (s *Summary) has(kind, cell string) bool {
	return slices.ContainsFunc(s.Groups, func(g Group) bool {
		return g.Kind == kind && slices.ContainsFunc(g.Failures, func(f Failure) bool { return f.Cell == cell })
	})
}

func (s *Summary) compare(earlier *Summary) {
	s.Since = earlier.Since
	for _, g := range s.Groups {
		for i := range g.Failures {
			g.Failures[i].New = !earlier.has(g.Kind, g.Failures[i].Cell)
		}
	}
	for _, g := range earlier.Groups {
		for _, f := range g.Failures {
			passed := slices.ContainsFunc(s.Cells, func(c CellResult) bool { return c.Name == f.Cell && c.Status == Passed })
			if passed && g.Status != Skipped && g.Status != Missing {
				s.Gone = append(s.Gone, g.Kind+", in "+f.Cell)
			}
		}
	}
}

// ReadEarlier reads the summary of a finished campaign, to compare another with.
func ReadEarlier(folder results.Folder) (*Summary, error) {
	s := new(Summary)
	err := formats.ReadJSON(folder.Path(SummaryFile), "campaign", FormatVersion, s)
	s.Since = string(folder)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is not a finished campaign's folder: it has no %s", folder, SummaryFile)
	}
	return s, err
}

// Headline gives the result in a sentence, and then what it does not cover.
func (s *Summary) Headline() string {
	headline := s.result()
	if len(s.MissingShards) > 0 {
		numbers := make([]string, len(s.MissingShards))
		for i, shard := range s.MissingShards {
			numbers[i] = strconv.Itoa(shard)
		}
		headline += " Missing: shard " + words.And(numbers) + "."
	}
	var fellBack, thin, known int
	var leftOut []string
	for _, cell := range s.Cells {
		for _, o := range cell.Outcomes {
			leftOut = append(leftOut, o.LeftOut...)
			if o.FellBack {
				fellBack++
			}
			if o.Thin {
				thin++
			}
			if len(o.Known) > 0 {
				known++
			}
		}
	}
	if fellBack > 0 {
		headline += " The runtime auto simulated " + words.Count(fellBack, "run") + " in place of using Docker."
	}
	if known > 0 {
		headline += " Known symptoms showed in " + words.Count(known, "run") + "."
	}
	if thin > 0 {
		headline += " Warning: in " + words.Count(thin, "valid run") + ", few operations succeeded, or none during a fault."
	}
	return strings.Join(append([]string{headline}, slices.Compact(slices.Sorted(slices.Values(leftOut)))...), " ")
}

func (s *Summary) result() string {
	counts := map[Status]int{}
	runs := 0
	for _, cell := range s.Cells {
		counts[cell.Status]++
		runs += len(cell.Outcomes)
	}
	size := words.Count(len(s.Cells), "cell") + " (" + words.Count(runs, "run") + ")"
	if s.Status == Passed {
		return "Passed: " + size + " went as expected."
	}
	phrases := map[Status]string{
		Violation: "found a violation",
		Unseen:    "missed an expected violation",
		Broken:    "broke",
		Missing:   "had runs in a missing shard",
		Unknown:   "could not decide",
		Skipped:   "had runs left undone",
	}
	var parts []string
	for _, status := range fromWorst {
		if counts[status] > 0 && status != Passed {
			parts = append(parts, words.Number(counts[status])+" "+phrases[status])
		}
	}
	return "Of " + size + ", " + words.And(parts) + "."
}
