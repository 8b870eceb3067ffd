package set_test

import (
	"testing"

	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/set"
)

func TestLastRead(t *testing.T) {
	checktest.Run(t, set.Checker{}, []checktest.Case{
		{
			Name: "all there", Want: "valid",
			History: []string{"0 ok add 1", "1 info add 2", "2 info add 3", "0 ok read #{1 2}"},
		},
		{
			Name: "earlier reads do not count", Want: "valid",
			History: []string{"0 ok add 1", "1 ok read []", "1 ok read [1]"},
		},
		{
			Name: "an add that overlaps the read", Want: "valid",
			History: []string{"0 ok add 1", "1 invoke read", "0 ok add 2", "1 ok read [1]"},
		},
		{
			Name: "an element lost", Want: "lost", Says: "element 2",
			History: []string{"0 ok add 1", "0 ok add 2", "0 ok read [1]"},
		},
		{
			Name: "lost on one replica", Want: "lost",
			History: []string{"0 ok add 1", "1@a/final ok read []", "2@b/final ok read [1]"},
		},
		{
			Name: "never added", Want: "unexpected",
			History: []string{"0 ok add 1", "0 ok read [1 7]"},
		},
		{
			Name: "a failed add", Want: "failed-add-present",
			History: []string{"0 fail add 1", "0 ok read [1]"},
		},
		{
			Name: "twice", Want: "duplicated",
			History: []string{"0 ok add 1", "0 ok read [1 1]"},
		},
		{
			Name: "a set for each key", Want: "error", Says: "names a key",
			History: []string{"0 ok add [:k 1]", "0 invoke read [:k nil]", "0 ok read [:k [1]]"},
		},
		{
			Name: "never read", Want: "unknown",
			History: []string{"0 ok add 1"},
		},
	})
}

func TestFull(t *testing.T) {
	checktest.Run(t, set.Checker{Full: true}, []checktest.Case{
		{
			Name: "stale for a while", Want: "valid", Says: "stale",
			History: []string{"0 ok add 1", "1 ok read []", "1 ok read [1]"},
		},
		{
			Name: "seen, and then gone", Want: "lost",
			History: []string{"0 info add 1", "1 ok read [1]", "1 ok read []"},
		},
		{
			Name: "read before it was added", Want: "unexpected", Says: "before anybody",
			History: []string{"1 ok read [1]", "0 ok add 1"},
		},
	})
}

func TestLinearizable(t *testing.T) {
	checktest.Run(t, set.Checker{Full: true, Linearizable: true}, []checktest.Case{
		{
			Name: "stale for a while", Want: "stale",
			History: []string{"0 ok add 1", "1 ok read []", "1 ok read [1]"},
		},
		{
			Name: "never stale", Want: "valid",
			History: []string{"0 invoke add 1", "1 ok read []", "0 ok add 1", "1 ok read [1]"},
		},
	})
}

func TestARunIsJudgedByItsFinalReads(t *testing.T) {
	checktest.Run(t, set.Checker{Full: true, NeedsFinalReads: true}, []checktest.Case{
		{
			Name: "stopped after a stale read", Want: "unknown", Says: "may only be stale",
			History: []string{"0 ok add 1", "1 ok read []"},
		},
		{
			Name: "missing at the end", Want: "lost",
			History: []string{"0 ok add 1", "1@a/final ok read []", ":nemesis info end"},
		},
	})
	checktest.Run(t, set.Checker{Full: true, Linearizable: true, NeedsFinalReads: true}, []checktest.Case{
		{Name: "no read may be stale", Want: "lost", History: []string{"0 ok add 1", "1 ok read []"}},
	})
}
