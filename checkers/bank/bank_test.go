package bank_test

import (
	"testing"

	"github.com/onecopy-harness/onecopy/checkers/bank"
	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
)

func TestChecker(t *testing.T) {
	checktest.Run(t, bank.Checker{}, []checktest.Case{
		{
			Name: "the total holds", Want: "valid",
			History: []string{"0 ok init {0 5 1 5}", "0 ok transfer {:from 0 :to 1 :amount 2}", "1 info transfer {:from 1 :to 0 :amount 1}", "0@a/final ok read {\"0\" 4 \"1\" 6}"},
		},
		{
			Name: "money appears", Want: "wrong-total", Says: "add up to 12",
			History: []string{"0 ok init {0 5 1 5}", "0 ok read {0 5 1 7}"},
		},
		{
			Name: "money that is lost early is missed from the first read that shows it", Want: "wrong-total", Says: "Operation 3 read balances that add up to 9, but the bank holds 8",
			History: []string{"0 ok read {0 4 1 4}", "0 ok read {0 4 1 5}", "0 ok read {0 3 1 6}"},
		},
		{
			Name: "a first read during a transfer may be the torn one", Want: "wrong-total", Says: "the bank holds 9",
			History: []string{"1 invoke transfer [0 1 1]", "0 ok read {0 3 1 5}", "1 ok transfer [0 1 1]", "0 ok read {0 3 1 6}", "0 ok read {0 3 1 6}"},
		},
		{Name: "lists", Want: "valid", History: []string{"0 ok read [4 4]", "0 ok transfer [0 1 1]", "0 ok read [[1 5] [0 3]]"}},
		{Name: "a list that is short", Want: "wrong-total", History: []string{"0 ok read [4 4]", "0 ok read [4]"}},
		{Name: "only empty reads", Want: "unknown", Says: "every read was empty", History: []string{"0 ok transfer [0 1 1]", "0 ok read {}"}},
		{Name: "an empty read sets no total", Want: "wrong-total", Says: "the bank holds 8", History: []string{"0 ok read {}", "0 ok read [4 4]"}},
		{Name: "no transfer", Want: "valid", Says: "no write succeeded", History: []string{"0 fail transfer [0 1 1]", "0 ok read [4 4]"}},
		{
			Name: "an overdraft", Want: "negative-value",
			History: []string{"0 ok read {0 -1 1 11}"},
		},
		{
			Name: "no balance", Want: "nil-balance",
			History: []string{"0 ok read {0 nil 1 10}"},
		},
		{
			Name: "a new account", Want: "unexpected-key",
			History: []string{"0 ok init {0 5 1 5}", "0 ok read {0 5 2 5}"},
		},
		{
			Name: "a transfer lost whole", Want: "wrong-balance",
			History: []string{"0 ok init {0 5 1 5}", "0 ok transfer {:from 0 :to 1 :amount 2}", "0@a/final ok read {0 5 1 5}"},
		},
		{
			Name: "no read", Want: "unknown",
			History: []string{"0 ok init {0 5 1 5}"},
		},
		{
			Name: "another model", Want: "error", Says: "no operation \"add\"",
			History: []string{"0 ok add 1"},
		},
	})
}

func TestOptions(t *testing.T) {
	checktest.Run(t, bank.Checker{Total: new(int64(10)), AllowNegative: true}, []checktest.Case{
		{
			Name: "an overdraft", Want: "valid",
			History: []string{"0 ok read {0 -1 1 11}"},
		},
		{
			Name: "every read wrong", Want: "wrong-total",
			History: []string{"0 ok read {0 4 1 5}"},
		},
	})
}
