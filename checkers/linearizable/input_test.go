package linearizable_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/linearizable"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/notation"
)

func TestInitialValue(t *testing.T) {
	checktest.Run(t, linearizable.Checker{Model: linearizable.CASRegister, InitialValue: history.Int(7)}, []checktest.Case{
		{Name: "on every key", Want: "valid", History: []string{"0 ok cas [:a [7 1]]", "0 ok read [:b 7]"}},
		{Name: "in place of nil", Want: "nonlinearizable", History: []string{"0 ok read"}},
	})
	checktest.Run(t, linearizable.Checker{Model: linearizable.Mutex, InitialValue: history.Int(7)}, []checktest.Case{
		{Name: "not for a mutex", Want: "error", Says: "takes no initial value", History: []string{"0 ok acquire"}},
	})
}

func TestInitialValueIsSuggested(t *testing.T) {
	for lines, want := range map[string]string{
		"0 ok read 7;0 ok write 7":      "--initial-value 7",
		"0 fail cas [1 7];0 ok read 7":  "--initial-value 7",
		`0 info write 1;1 ok read "a"`:  `--initial-value '"a"'`,
		"0 ok cas [7 1]":                "--initial-value 7",
		"0 ok write 1;0 ok read 7":      "",
		"0 ok read;0 ok read 7":         "",
		"0 fail write 7;0 ok read 7":    "",
		"0 ok write 1;0 ok cas [nil 2]": "",
	} {
		notes := strings.Join(check(t.Context(), t, register, notation.History(strings.Split(lines, ";")...)).Notes, " ")
		require.Contains(t, notes, want, lines)
		require.Equal(t, want != "", strings.Contains(notes, "--initial-value"), lines)
	}
}

func TestTheOKLine(t *testing.T) {
	checktest.Run(t, register, []checktest.Case{
		{Name: "has the value", Want: "valid", History: []string{"0 invoke write 1", "0 ok write 2", "0 ok read 2"}},
		{Name: "overrules the request", Want: "nonlinearizable", History: []string{"0 invoke write 1", "0 ok write 2", "0 ok read 1"}},
		{Name: "may only acknowledge", Want: "valid", History: []string{"0 invoke cas [nil 1]", "0 ok cas true", "0 ok read 1"}},
		{Name: "may not deny", Want: "error", Says: "must be fail", History: []string{"0 invoke cas [nil 1]", "0 ok cas false"}},
		{
			Name: "may lack the key", Want: "valid",
			History: []string{"0 ok write [1 1]", "0 invoke cas [1 [1 2]]", "0 ok cas [1 2]", "0 invoke read [1 nil]", "0 ok read 2"},
		},
		{
			Name: "may not change the key", Want: "error", Says: "ends on key :b",
			History: []string{"0 invoke read [:a nil]", "0 ok read [:b nil]"},
		},
		{
			Name: "may be the first to name the key", Want: "valid",
			History: []string{"0 ok write [:a 1]", "0 ok cas [:b [nil 2]]", "0 invoke read", "0 ok read [:a 1]"},
		},
		{
			Name: "may not add a version", Want: "error", Says: "needs the model versioned-register",
			History: []string{"0 ok write [:a [nil 1]]", "0 invoke read [:a [nil nil]]", "0 ok read [:a [1 1]]"},
		},
	})
}

func TestAValueThatTheClientChose(t *testing.T) {
	checktest.Run(t, register, []checktest.Case{
		{Name: "is on the info line", Want: "valid", History: []string{"0 invoke write", "0 info write 3", "1 ok read 3"}},
		{Name: "may not land", Want: "valid", History: []string{"0 invoke write", "0 info write 3", "1 ok read"}},
		{Name: "is the only one", Want: "nonlinearizable", History: []string{"0 invoke write", "0 info write 3", "1 ok read 4"}},
		{Name: "has a key", Want: "valid", History: []string{"0 invoke write [1 nil]", "0 info write [1 3]", "1 ok read [1 3]"}},
		{Name: "is no error", Want: "valid", History: []string{"0 ok write 1", "0 invoke write", "0 info write :timed-out", "1 ok read"}},
		{Name: "yields to a request", Want: "nonlinearizable", History: []string{"0 invoke write 2", "0 info write 3", "1 ok read 3"}},
	})
}

func TestAnOKLineThatReplacesItsRequestIsPointedOut(t *testing.T) {
	for lines, want := range map[string]bool{
		`0 invoke write 1;0 ok write "OK";0 ok read 1`:                                true,
		"0 invoke write [7 1];0 ok write true;0 invoke read [7 nil];0 ok read [7 1]":  true,
		"0 invoke write [7 1];0 ok write [7 1];0 invoke read [7 nil];0 ok read [7 2]": false,
		"0 invoke write;0 ok write 2;0 ok read 1":                                     false,
		"0 invoke write 2;0 ok write;0 ok read 1":                                     false,
	} {
		result := check(t.Context(), t, register, notation.History(strings.Split(lines, ";")...))
		require.Equal(t, checkers.Invalid, result.Verdict, lines)
		require.Equal(t, want, strings.Contains(strings.Join(result.Notes, " "), "the ok line counts"), lines)
	}
}

func TestFieldsAreNotMergedInSilence(t *testing.T) {
	const first = "{:process 0 :type :ok :f :write :key :a :value [:a 1]}\n{:process 0 :type :invoke :f :read "
	for rest, want := range map[string]string{
		":value nil}\n{:process 0 :type :ok :f :read :value 1}":                   "h:2: other operations have a :key field",
		":key :a}\n{:process 0 :type :ok :f :read :key :b :value 1}":              "h:3: this operation was invoked on key :a",
		":key :a :value [:b nil]}\n{:process 0 :type :ok :f :read :value [:b 1]}": "h:2: this operation has the :key :a",
	} {
		h, err := history.Read(strings.NewReader(first+rest), "h")
		require.NoError(t, err)
		_, err = register.Check(t.Context(), checkers.Input{History: h})
		require.ErrorContains(t, err, want)
	}
	h, err := history.Read(strings.NewReader("{:type :ok :f :write :cell 1 :value 1} {:type :ok :f :read :cell 2 :value 2}"), "h")
	require.NoError(t, err)
	require.Contains(t, strings.Join(check(t.Context(), t, register, h).Notes, " "), "ignored the field :cell")
}

func TestKV(t *testing.T) {
	checktest.Run(t, linearizable.Checker{Model: linearizable.KV}, []checktest.Case{
		{Name: "a missing key", Want: "valid", History: []string{`0 ok get [:a nil]`, `0 invoke get [:a nil]`, `0 ok get [:a ""]`}},
		{
			Name: "a get of a bare key", Want: "valid",
			History: []string{`0 ok put [:a "x"]`, `0 ok put [:b "y"]`, `0 invoke get :a`, `0 ok get "x"`},
		},
		{Name: "any value without appends", Want: "valid", History: []string{"0 ok put [:a 1]", "0 ok get [:a 1]"}},
		{Name: "only strings with them", Want: "error", Says: "holds strings", History: []string{"0 ok append [:a 1]"}},
		{
			Name: "a lost append", Want: "nonlinearizable", Says: "does not show operation 1",
			History: []string{`0 ok append [:a "x"]`, `0 ok append [:a "y"]`, `0 ok get [:a "y"]`},
		},
	})
}

func TestWitnessesHoldTheirProof(t *testing.T) {
	for lines, want := range map[string][]string{
		"0 fail write 5;1 ok read 5":                        {"ok read 5, process 1", "fail write 5, process 0"},
		"0 ok write 1;0 ok write 2;0 ok read 2;1 ok read 1": {"ok read 1, process 1", "ok write 1, process 0", "ok write 2, process 0"},
	} {
		var got []string
		for _, ref := range check(t.Context(), t, register, notation.History(strings.Split(lines, ";")...)).Anomalies[0].Ops {
			got = append(got, ref.Text)
		}
		require.Equal(t, want, got)
	}
}
