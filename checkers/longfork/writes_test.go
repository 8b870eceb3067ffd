package longfork_test

import (
	"testing"

	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/longfork"
)

func TestReadsMustHaveWhatWasWritten(t *testing.T) {
	const write = "0 ok write [[:w 0 1]]"
	checktest.Run(t, longfork.Checker{}, []checktest.Case{
		{Name: "another value", Want: "garbage-read", History: []string{write, "1 ok read [[:r 0 2] [:r 1 nil]]"}},
		{Name: "a failed write", Want: "garbage-read", History: []string{write, "0 fail write [[:w 1 1]]", "1 ok read [[:r 0 1] [:r 1 1]]"}},
		{Name: "an indeterminate write", Want: "valid", History: []string{write, "0 info write [[:w 1 1]]", "1 ok read [[:r 0 1] [:r 1 1]]"}},
		{Name: "nothing seen", Want: "unknown", History: []string{write, "1 ok read [[:r 0 nil] [:r 1 nil]]"}},
	})
}
