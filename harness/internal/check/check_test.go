package check_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/notation"
	"github.com/onecopy-harness/onecopy/results"
)

func input(lines ...string) check.Input {
	return check.Input{Input: checkers.Input{History: notation.History(lines...)}, Path: "h"}
}

func TestTheModelIsDetected(t *testing.T) {
	for want, lines := range map[string][]string{
		"list-append":  {":nemesis info start nil", "0 ok run [[:r 1 nil]]", "0 ok run [[:append 1 1]]"},
		"rw-register":  {"0 ok run [[:w 1 1]]", "0 ok run [[:r 1 1]]"},
		"range":        {"0 ok run [[:scan [0 9] []]]", "0 ok run [[:insert 1 1]]"},
		"long-fork":    {"0 ok write [[:w 0 1]]", "0 ok read [[:r 0 1] [:r 1 nil]]"},
		"cas-register": {"0 ok write 1", "0 ok cas [1 2]", "0 ok read 2"},
		"watch":        {"0 ok write {:changes [[1 1]], :revision 2}", "1 ok watch {:from 2, :revision 2}", "1 ok next [{:events [[2 1 1]]}]"},
		"mutex":        {"0 ok acquire nil", "0 ok release nil"},
		"bank":         {"0 ok transfer {:from 0 :to 1 :amount 1}", "0 ok read {0 4, 1 6}"},
		"counter":      {"0 ok add 2", "0 ok read 2"},
		"set":          {"0 ok add 2", "0 ok read #{2}"},
		"set-full":     {"0 ok add 2", "0 ok read #{2}", "0 ok read #{2}"},
		"broadcast":    {"0@n1 ok broadcast [0 1]", "0@n1 ok read [0 [1]]"},
		"g-set":        {"0 ok add 0", "0 ok read []", "0 ok read [0]"},
		"unique-ids":   {"0 ok generate 1"},
		"kafka":        {"0 ok assign [1]", "0 ok send [[:send 1 [0 2]]]"},
		"echo":         {"0 ok echo 1"},
	} {
		r, model, err := check.Options{}.Check(t.Context(), input(lines...))
		require.NoError(t, err, want)
		require.Equal(t, want, model)
		require.Contains(t, r.Notes[0], "No --model was given; the input was taken as "+want+", since ")
	}
}

func TestAnAmbiguousHistoryIsNotGuessedAt(t *testing.T) {
	for _, line := range []string{"0 ok add 1", "0 ok read 1"} {
		_, _, err := check.Options{}.Check(t.Context(), input(line))
		require.Regexp(t, "^h: the model could be .*counter.*; name it with --model$", err, line)
	}
}

func TestAHistoryThatNoModelFitsIsToldSo(t *testing.T) {
	for want, lines := range map[string][]string{
		"no model of onecopy fits a history whose clients call :push and :pop": {"0 ok push 1", "0 ok pop 1"},
		"operation 2: no model of onecopy fits":                                {"0 ok write 1", "0 ok delete nil"},
		"whose reads return such values as \"x\"":                              {"0 ok add 1", `0 ok read "x"`},
		"no client has an operation":                                           {":nemesis info start nil"},
	} {
		_, _, err := check.Options{}.Check(t.Context(), input(lines...))
		require.ErrorContains(t, err, want)
		require.NotContains(t, err.Error(), "--model")
	}
}

func TestTheNearestModelSharesTheMostFunctions(t *testing.T) {
	_, _, err := check.Options{}.Check(t.Context(), input("0 ok get nil", "0 ok put 1", "0 ok cas [1 2]"))
	require.ErrorContains(t, err, "the nearest has only :get, :put and :append")
}

func TestAnInitialValueMakesReadsThoseOfARegister(t *testing.T) {
	for line, want := range map[string]checkers.Verdict{"0 ok read 0": checkers.Valid, "0 ok read 1": checkers.Invalid} {
		r, model, err := check.Options{InitialValue: history.Int(0)}.Check(t.Context(), input(line))
		require.NoError(t, err)
		require.Equal(t, "cas-register", model)
		require.Equal(t, want, r.Verdict)
	}
}

func TestACounterTakesOnlyTheInitialValueThatItHas(t *testing.T) {
	in := input("0 ok add 1", "0 ok read 1")
	r, _, err := check.Options{InitialValue: history.Int(0)}.Check(t.Context(), in)
	require.NoError(t, err)
	require.Equal(t, checkers.Valid, r.Verdict)
	_, _, err = check.Options{InitialValue: history.Int(1)}.Check(t.Context(), in)
	require.ErrorContains(t, err, "--initial-value is for the models")
}

func TestKnossossPlainRegisterIsKnownByName(t *testing.T) {
	for _, name := range []string{"register", "knossos-register"} {
		_, model, err := check.Options{Model: name}.Check(t.Context(), input("0 ok write 1"))
		require.NoError(t, err)
		require.Equal(t, "cas-register", model)
	}
}

func TestAFolderInPlaceOfALinkStillNamesTheWorkload(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "g-set", "latest")
	require.NoError(t, os.MkdirAll(folder, 0o755))
	text := "0 :invoke :add 5\n0 :ok :add 5\n1 :invoke :read nil\n1 :ok :read []\n1 :invoke :read nil\n1 :ok :read [5]\n"
	require.NoError(t, os.WriteFile(filepath.Join(folder, "history.txt"), []byte(text), 0o644))
	in, err := check.Load(folder, nil)
	require.NoError(t, err)
	r, model, err := check.Options{}.Check(t.Context(), in)
	require.NoError(t, err)
	require.Equal(t, "g-set", model)
	require.Equal(t, checkers.Valid, r.Verdict)
}

func TestARegisterOnWhichNothingTookEffectPassesWithAWarning(t *testing.T) {
	r, _, err := check.Options{Model: "cas-register"}.Check(t.Context(), input("0 fail write 1"))
	require.NoError(t, err)
	require.Equal(t, checkers.Valid, r.Verdict)
	require.Len(t, r.Notes, 1)
	require.Contains(t, r.Notes[0], "this pass means little")
}

func TestTransactionsOfWhichNoneCommittedAreUnknown(t *testing.T) {
	r, _, err := check.Options{Model: "list-append"}.Check(t.Context(), input("0 fail run [[:append 1 1]]"))
	require.NoError(t, err)
	require.Equal(t, checkers.Unknown, r.Verdict)
	require.Contains(t, r.Checkers["isolation"].Reason, "nothing was tested")
}

func TestFlagsApplyToARunFolder(t *testing.T) {
	run := input("0 ok read {0 4, 1 6}")
	run.Spec = &results.Spec{Target: "refdb", Workload: "bank"}
	for total, want := range map[int64]checkers.Verdict{10: checkers.Valid, 11: checkers.Invalid} {
		r, _, err := check.Options{BankTotal: &total}.Check(t.Context(), run)
		require.NoError(t, err)
		require.Equal(t, want, r.Checkers["bank"].Verdict)
	}
}

func TestAFastPassMeetsNoLevelThatNeedsTheSearch(t *testing.T) {
	r, _, err := check.Options{Fast: true}.Check(t.Context(), input("0 ok run [[:w 1 1]]", "0 ok run [[:r 1 1]]"))
	require.NoError(t, err)
	require.Contains(t, r.Checkers["isolation"].Levels.Meets, "read-committed")
	require.Contains(t, r.Checkers["isolation"].Levels.Undecided, "serializable")
}

func TestAFastPassDoesNotVouchForReadAtomic(t *testing.T) {
	r, _, err := check.Options{Fast: true}.Check(t.Context(), input(
		"0 invoke txn wx1 wy1", "1 invoke txn wx2 wy2", "2 invoke txn rx ry", "0 ok txn wx1 wy1", "1 ok txn wx2 wy2", "2 ok txn rx1 ry2"))
	require.NoError(t, err)
	require.Contains(t, r.Checkers["isolation"].Levels.Breaks, "read-atomic")
}

func TestOnlyALongForkTestWithNoLevelIsTakenForOne(t *testing.T) {
	for _, c := range []struct {
		read   string
		levels []isolation.Level
	}{{"[[:r 0 nil]]", nil}, {"[[:r 0 nil] [:r 1 nil]]", []isolation.Level{isolation.StrictSerializable}}} {
		r, _, err := check.Options{Levels: c.levels}.Check(t.Context(), input("0 ok write [[:w 0 1]]", "1 ok read "+c.read))
		require.NoError(t, err)
		require.Equal(t, []string{"G-single-realtime"}, r.AnomalyTypes())
	}
}

func TestAStaleReadOfASetBreaksTheDefaultLevel(t *testing.T) {
	in := input("0 ok add 1", "1 ok read #{}", "1 ok read #{1}")
	for want, levels := range map[checkers.Verdict][]isolation.Level{checkers.Invalid: nil, checkers.Valid: {isolation.Serializable}} {
		r, _, err := check.Options{Levels: levels}.Check(t.Context(), in)
		require.NoError(t, err)
		require.Equal(t, want, r.Verdict)
	}
}

func TestAHistoryWithoutProcessesGetsNoRealTimeOrderThatItLacks(t *testing.T) {
	h, err := history.Read(strings.NewReader(`
		{:type :invoke :value [[:r :x nil]]} {:type :invoke :value [[:append :x 1]]} {:type :ok :value [[:append :x 1]]}
		{:type :invoke :value [[:r :y nil]]} {:type :invoke :value [[:r :x nil]]}
		{:type :ok :value [[:r :x []]]} {:type :ok :value [[:r :y nil]]} {:type :ok :value [[:r :x [1]]]}`), "h")
	require.NoError(t, err)
	r, _, err := check.Options{}.Check(t.Context(), check.Input{Input: checkers.Input{History: h}})
	require.NoError(t, err)
	require.Equal(t, checkers.Valid, r.Verdict, r.Explain(nil))
	require.Contains(t, r.Explain(nil), "1 completion could belong to any of several open invocations")
}

func TestSiteEventsAloneShowASiteThatNeverDecides(t *testing.T) {
	for ending, want := range map[string][]string{"decide t commit; end": {}, "end": {"undecided"}} {
		events := notation.Events("a: begin t; decide t commit; end", "b: vote t yes; "+ending)
		r, model, err := check.Options{}.Check(t.Context(), check.Input{Input: checkers.Input{Events: events}})
		require.NoError(t, err)
		require.Equal(t, "atomic-commit,liveness", model)
		require.Equal(t, want, r.AnomalyTypes())
		require.NotEqual(t, checkers.Unknown, r.Verdict)
	}
}
