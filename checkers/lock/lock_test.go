package lock_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/lock"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/notation"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

// A line of the notation takes two milliseconds.

func gets(process, token, ttl int) string {
	return fmt.Sprintf("%d ok acquire {:lock 1, :token %d, :ttl %d}", process, token, ttl)
}

func does(process int, what string, token int) string {
	return fmt.Sprintf("%d %s {:lock 1, :token %d}", process, what, token)
}

func lines(all ...string) []string { return all }

const isBusy = "9 ok acquire {:lock 1, :ttl 5}"

func TestChecker(t *testing.T) {
	checktest.Run(t, lock.Checker{}, []checktest.Case{
		{Name: "in turn", Want: "valid", History: lines(gets(0, 1, 99), isBusy, does(0, "ok write", 1), does(0, "ok release", 1), gets(1, 2, 99), does(0, "fail write", 1))},
		{Name: "outlived", Want: "valid", Says: "1 holder went on", History: lines(gets(0, 1, 2), gets(1, 2, 99), does(0, "ok write", 1), does(1, "ok write", 2))},
		{Name: "a release may have happened", Want: "valid", History: lines(gets(0, 1, 99), does(0, "info release", 1), gets(1, 2, 99))},
		{Name: "its client has gone", Want: "valid", History: lines(gets(0, 1, 99), does(0, "info write", 1), gets(1, 2, 99))},
		{Name: "a failed renewal promises nothing", Want: "valid", History: lines(gets(0, 1, 4), does(0, "fail renew", 1), gets(1, 2, 99), does(0, "fail write", 1))},
		{Name: "locks are apart", Want: "valid", History: lines(gets(0, 5, 1), "1 ok acquire {:lock 2, :token 1}", gets(1, 6, 1))},
		{Name: "one holder", Want: "unknown", History: lines(gets(0, 1, 99), isBusy)},

		{Name: "back", Want: "token-goes-back", History: lines(gets(0, 2, 1), gets(1, 1, 1))},
		{Name: "same", Want: "duplicate-token", History: lines(gets(0, 2, 1), gets(1, 2, 1))},
		{Name: "unfenced", Want: "fenced-write-accepted", History: lines(gets(0, 1, 1), gets(1, 2, 99), does(1, "ok write", 2), does(0, "ok write", 1))},
		{Name: "early", Want: "lease-ended-early", Says: "to run", History: lines(gets(0, 1, 99), gets(1, 2, 99), does(0, "fail write", 1))},
		{Name: "despite its renewal", Want: "lease-ended-early", History: lines(gets(0, 1, 4), does(0, "ok renew", 1), gets(1, 2, 99), does(0, "fail write", 1))},
		{Name: "renewed once it was gone", Want: "lease-ended-early", History: lines(gets(0, 1, 1), gets(1, 2, 99), does(0, "ok renew", 1))},

		{Name: "another model", Want: "error", Says: "no operation", History: lines("0 ok read 1")},
		{Name: "no lock", Want: "error", Says: "an integer lock", History: lines("0 ok acquire")},
		{Name: "no token", Want: "error", Says: "has no token", History: lines("0 ok renew {:lock 1}")},
		{Name: "another lock", Want: "error", Says: "asked for lock 2", History: lines("0 invoke acquire {:lock 2}", gets(0, 1, 1))},
	})
}

func TestALeaseNeverEndsOnlyIfItWasWaitedOut(t *testing.T) {
	anomalies := func(first string) []string {
		var ops []history.Op
		for _, op := range notation.History(first, isBusy).All() {
			ops = append(ops, op)
		}
		ops[len(ops)-1].Extra = overdue.Mark(history.Value{})
		result, err := lock.Checker{}.Check(t.Context(), checkers.Input{History: history.New(ops...)})
		require.NoError(t, err)
		return result.AnomalyTypes
	}
	require.Equal(t, []string{"lease-never-ends"}, anomalies(gets(0, 1, 1)))
	require.Equal(t, []string{"lease-never-ends"}, anomalies("0 info acquire {:lock 1, :ttl 1}"))
	require.Empty(t, anomalies(gets(0, 1, 99)))
}
