package linearizable_test

import (
	"testing"

	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/linearizable"
	"github.com/onecopy-harness/onecopy/internal/notation"
)

func TestRegistersInOtherShapes(t *testing.T) {
	checktest.Run(t, linearizable.Checker{Model: linearizable.CASRegister}, []checktest.Case{
		{Name: "a flat cas", Want: "valid", History: []string{"0 ok write [:k 1]", "0 ok cas [:k 1 2]", "0 ok read [:k 2]"}},
		{Name: "a flat cas that is lost", Want: "nonlinearizable", History: []string{"0 ok write [:k 1]", "0 ok cas [:k 1 2]", "0 ok read [:k 1]"}},
		{Name: "a read of all that was written", Want: "error", Says: "no register", History: []string{"0 ok write 1", "0 ok write 2", "0 ok read #{1 2}"}},
		{Name: "a register of sets", Want: "valid", History: []string{"0 ok write #{1}", "0 ok read #{1}"}},
		{Name: "no write", Want: "valid", Says: "no write succeeded", History: []string{"0 fail write 1", "0 ok read nil"}},
		{Name: "no read", Want: "valid", Says: "no read succeeded", History: []string{"0 ok write 1"}},
	})
}

func TestMultiRegister(t *testing.T) {
	const both = "0 ok write [[:write :a 1] [:write :b 1]]"
	checktest.Run(t, linearizable.Checker{Model: linearizable.MultiRegister}, []checktest.Case{
		{Name: "values repeat", Want: "valid", History: []string{both, both, "1 ok read [[:read :a 1] [:read :c nil]]"}},
		{Name: "torn", Want: "nonlinearizable", History: []string{"0 invoke write [[:w :a 1] [:w :b 1]]", "1 ok read [[:r :a 1] [:r :b nil]]"}},
		{Name: "an indeterminate write lands late", Want: "valid", History: []string{"0 info write [[:w :a 1]]", "1 ok read [[:r :a nil]]", "1 ok read [[:r :a 1]]"}},
		{Name: "a failed one never does", Want: "nonlinearizable", History: []string{"0 fail write [[:w :a 1]]", "1 ok read [[:r :a 1]]"}},
		{Name: "keys are apart", Want: "valid", History: []string{"0 ok write [7 [[:w :a 1]]]", "1 ok read [8 [[:r :a nil]]]"}},
		{Name: "stale within a key", Want: "nonlinearizable", History: []string{"0 ok write [7 [[:w :a 1]]]", "1 ok read [7 [[:r :a nil]]]"}},
		{Name: "another step", Want: "error", Says: "no step", History: []string{both, "0 ok write [[:append :a 1]]"}},
		{Name: "a dropped step", Want: "error", Says: "lacks the step", History: []string{"0 invoke write [[:w :a 1] [:w :b 1]]", "0 ok write [[:w :a 1]]"}},
	})
	checktest.Run(t, linearizable.Checker{Model: linearizable.MultiRegister, InitialValue: notation.EDN("{:a 0}")}, []checktest.Case{
		{Name: "initial values", Want: "valid", History: []string{"1 ok read [[:r :a 0] [:r :b nil]]"}},
	})
}

func TestVersionedRegister(t *testing.T) {
	checktest.Run(t, linearizable.Checker{Model: linearizable.VersionedRegister}, []checktest.Case{
		{Name: "in turn", Want: "valid", History: []string{"0 ok write [1 3]", "0 ok cas [2 [3 4]]", "0 ok read [2 4]"}},
		{Name: "the same value, but stale", Want: "nonlinearizable", History: []string{"0 ok write [:k [1 3]]", "0 ok write [:k [2 3]]", "0 ok read [:k [1 3]]"}},
		{Name: "one version twice", Want: "nonlinearizable", History: []string{"0 ok write [1 3]", "0 ok write [1 4]"}},
		{Name: "an indeterminate write fills a gap", Want: "valid", History: []string{"1 info write [nil 5]", "0 ok write [2 3]", "0 ok read [2 3]"}},
		{Name: "a cas from another value", Want: "nonlinearizable", History: []string{"0 ok write [1 3]", "0 ok cas [2 [4 5]]"}},
		{Name: "no version", Want: "error", Says: "[version value]", History: []string{"0 ok write [1 3]", "0 ok write 4"}},
	})
}
