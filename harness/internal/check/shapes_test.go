package check_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
)

func TestWhatCheckSaysOfUnusualHistories(t *testing.T) {
	for _, c := range []struct {
		lines []string
		aside []string
		want  checkers.Verdict
		says  string
	}{
		{[]string{"0 ok add 1", "0 ok add 2", "0 ok refresh-index nil", "0 ok read #{1}"}, nil, checkers.Invalid, ":refresh-index were set aside"},
		{[]string{"0 ok write 1", "0 ok frob 2", "0 ok read 1"}, []string{"frob"}, checkers.Valid, ":frob were set aside"},
		{[]string{"0 ok write 1", "0 ok read 1"}, []string{"frob"}, checkers.Valid, "No client calls :frob"},
		{[]string{"0 ok write 3", `0 ok read "3"`}, nil, checkers.Invalid, `"3", which is a string`},
		{[]string{`0 ok run [[:append 1 "3"]]`, "0 invoke run [[:r 1 nil]]", "0 ok run [[:r 1 [3]]]"}, nil, checkers.Invalid, "3, which is a number"},
		{[]string{"0 info write 1", "1 fail read nil"}, nil, checkers.Unknown, "cas-register"},
		{[]string{"0 ok broadcast 1", "0 ok read []", "1 ok read [1]"}, nil, checkers.Valid, "final reads disagree"},
		{[]string{"0 invoke add 1", "1 ok read #{1}", "1 ok read #{1}", "0 ok add 1"}, nil, checkers.Valid, "set-full"},
		{[]string{"0 ok write [1 [[:w 0 2]]]", "0 ok read [1 [[:r 0 2]]]"}, nil, checkers.Valid, "multi-register"},
		{[]string{"0 invoke write [1 [nil 2]]", "0 ok write [1 [1 2]]"}, nil, checkers.Valid, "versioned-register"},
	} {
		r, _, err := check.Options{SetAside: c.aside}.Check(t.Context(), input(c.lines...))
		require.NoError(t, err, c.lines)
		require.Equal(t, c.want, r.Verdict, c.lines)
		notes := r.Notes
		for _, result := range r.Checkers {
			notes = append(notes, result.Notes...)
		}
		require.Contains(t, strings.Join(notes, " "), c.says)
	}
}

func TestAFunctionThatMayChangeTheDataIsNotSetAside(t *testing.T) {
	for _, function := range []string{"delete", "flush-all", "frob"} {
		_, _, err := check.Options{}.Check(t.Context(), input("0 ok write 1", "0 ok "+function+" nil", "0 ok read nil"))
		require.ErrorContains(t, err, "--set-aside")
	}
}
