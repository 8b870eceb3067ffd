// Package harnesstest runs a [harness.Test] from go test.
//
//	func TestUnderFaults(t *testing.T) {
//		harnesstest.Run(t, harness.Test{Target: refdb.Default(), Time: 10 * time.Second})
//	}
package harnesstest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"al.essio.dev/pkg/shellescape"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/saved"
	"github.com/onecopy-harness/onecopy/harness/internal/sim"
	"github.com/onecopy-harness/onecopy/internal/dockerhost"
	"github.com/onecopy-harness/onecopy/results"
)

// Environment variables that steer a test.
const (
	// SeedVariable gives the seed of a test that has none, to repeat a failure.
	SeedVariable = "ONECOPY_SEED"
	// RequireDockerVariable makes a test that needs an engine fail on a machine without one, where it would
	// skip or simulate. That is also the rule wherever CI is set, unless this is 0.
	RequireDockerVariable = "ONECOPY_REQUIRE_DOCKER"
)

// Run fails the test unless every checker's verdict is valid. The failure has
// the explanation, the seed and the report's path. Under go test -v, a long run logs
// its progress, and one that passes logs its counts, its faults and its report's path.
//
// A test with a Budget is a [harness.Search], and the results are those of [results.Search.Worst].
//
// A Seed of 0 is replaced with a random one. If Out is empty, the run folder is a
// temporary one that is kept only if the test fails or runs under -v.
func Run(t testing.TB, test harness.Test) *results.Results {
	t.Helper()
	r := run(t, test)
	if r.Verdict != checkers.Valid {
		t.Fatalf("%s\n\n%s", r.Headline(), explain(r))
	}
	logPass(t, r)
	return r
}

// Catch is [Run] for a system with a known bug: it fails the test unless the checker reports a violation.
func Catch(t testing.TB, test harness.Test, checker string) *results.Results {
	t.Helper()
	r := run(t, test)
	if r.Checkers[checker].Verdict != checkers.Invalid {
		t.Fatalf("The checker %s was expected to find a violation.\n\n%s", checker, explain(r))
	}
	logPass(t, r)
	return r
}

func explain(r *results.Results) string {
	return fmt.Sprintf("%s\nSeed: %d\nRepeat: %s\nReport: %s", r.Brief(nil), r.Spec.Seed, r.Command, saved.Report(r.Dir))
}

func run(t testing.TB, test harness.Test) *results.Results {
	t.Helper()
	if test.Seed == 0 {
		test.Seed = seedOr(t, 1+rand.Uint64N(1<<31))
	}
	if test.Out == "" {
		test.Out = temporaryFolder(t)
	}
	if test.Command == "" {
		test.Command = repeatCommand(t, test.Seed)
	}
	if verbose() {
		test.Progress = logProgress(t, test.Progress)
	}
	r, err := runOrSearch(t, test)
	if errors.Is(err, harness.ErrNoEngine) {
		failIfDockerIsRequired(t)
		t.Skipf("skipping a container test: %v", err)
	}
	if err != nil && r != nil {
		t.Fatalf("seed %d: %v\n\n%s\n\n%s", test.Seed, err, r.Headline(), explain(r))
	}
	if err != nil {
		t.Fatalf("seed %d: %v", test.Seed, err)
	}
	if slices.Contains(r.Notes, sim.NoEngineNote) {
		failIfDockerIsRequired(t)
		t.Log(sim.NoEngineNote)
	}
	return r
}

func runOrSearch(t testing.TB, test harness.Test) (*results.Results, error) {
	t.Helper()
	if test.Budget == 0 {
		return harness.Run(t.Context(), test)
	}
	found, err := harness.Search(t.Context(), test, nil)
	if found == nil {
		return nil, err
	}
	t.Logf("%s\nThe search's report: %s", found.Headline(), saved.Report(found.Dir))
	if found.Worst == nil {
		return nil, errors.New("the budget was too short for one run")
	}
	if found.Verdict == checkers.Valid {
		found.Worst.Dir = found.Dir // its own folder is gone
	}
	// Only this test has the target, and the failing seed comes first in a search that starts from it.
	found.Worst.Command = repeatCommand(t, found.Worst.Spec.Seed)
	return found.Worst, err
}

func failIfDockerIsRequired(t testing.TB) {
	t.Helper()
	if why := dockerhost.WhyRequired(); why != "" {
		t.Fatalf("%v, and the test needs one, since %s", harness.ErrNoEngine, why)
	}
}

func repeatCommand(t testing.TB, seed uint64) string {
	parts := strings.Split(t.Name(), "/")
	for i, part := range parts {
		parts[i] = "^" + regexp.QuoteMeta(part) + "$"
	}
	return fmt.Sprintf("%s=%d go test -count 1 -run %s", SeedVariable, seed, shellescape.Quote(strings.Join(parts, "/")))
}

func seedOr(t testing.TB, otherwise uint64) uint64 {
	t.Helper()
	text := os.Getenv(SeedVariable)
	if text == "" {
		return otherwise
	}
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		t.Fatalf("%s is %q, but must be a whole number", SeedVariable, text)
	}
	return seed
}

func temporaryFolder(t testing.TB) string {
	t.Helper()
	parent, err := os.MkdirTemp("", "onecopy-test-") //nolint:usetesting // t.TempDir would remove a failure's report
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if !t.Failed() && !verbose() {
			_ = os.RemoveAll(parent) // a stray temporary folder is no reason to fail
		}
	})
	return filepath.Join(parent, "run")
}
