package checkpoint_test

import (
	"testing"

	"github.com/onecopy-harness/onecopy/checkers/checkpoint"
	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
)

func TestChecker(t *testing.T) {
	checktest.Run(t, checkpoint.Checker{}, []checktest.Case{
		{
			Name: "two checkpoints", Want: "valid",
			Events: []string{
				"a: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @3 +t = wx[1] wy[1]; mark d final @9 +u = wx[1,2]",
				"b: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @3 +t = wx[1] wy[1]; mark d final @9 +u = wx[1,2]",
			},
		},
		{
			Name: "added twice", Want: "inv16",
			Events: []string{"a: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @3 +t = wx[1] wy[1]; mark d final @4 +t"},
		},
		{
			Name: "a stamp at the number", Want: "inv18", Says: "not below",
			Events: []string{"a: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @5 +t +u = wx[1,2] wy[1]"},
		},
		{
			Name: "a transaction that was never applied", Want: "inv18", Says: "without having applied",
			Events: []string{"a: mark c final @5 +t"},
		},
		{
			Name: "left out", Want: "inv19",
			Events: []string{"a: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @9 +t = wx[1] wy[1]"},
		},
		{
			Name: "landed below the number afterwards", Want: "inv19", Says: "left v out",
			Events: []string{"a: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @3 +t = wx[1] wy[1]; apply v @2 = az1"},
		},
		{
			Name: "different sets", Want: "different-cuts", Says: "holds t at a, but not at b",
			Events: []string{"a: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @3 +t = wx[1] wy[1]", "b: mark c final @3"},
		},
		{
			Name: "different numbers", Want: "different-cuts", Says: "the number 4 at b",
			Events: []string{
				"a: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @3 +t = wx[1] wy[1]",
				"b: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @4 +t = wx[1] wy[1]",
			},
		},
		{
			Name: "without what it read", Want: "not-closed", Says: "holds v but not u",
			Events: []string{
				"a: apply t @1 = ax1 ay1; apply u @5 = ax2; read v = rx[1,2]; apply v @2 = az1; mark c final @3 +t +v = wx[1] wy[1] wz[1]",
			},
		},
		{
			Name: "half a transaction", Want: "partial-transaction",
			Events: []string{"a: apply t @1 = ax1 ay1; apply u @5 = ax2; mark c final @3 +t = wx[1]"},
		},
		{
			Name: "a write from after the cut", Want: "wrong-state",
			Events: []string{"a: apply t @1 = ax1; apply u @5 = ax2; mark c final @3 +t = wx[1,2]"},
		},
		{
			Name: "an apply for each key", Want: "valid",
			Events: []string{"a: apply t @1 = ax1; apply t @1 = ay1; mark c final @3 +t = wx[1] wy[1] wz[]"},
		},
		{
			Name: "only the first of them saved", Want: "partial-transaction",
			Events: []string{"a: apply t @1 = ax1; apply t @1 = ay1; mark c final @3 +t = wx[1]"},
		},
		{
			Name: "a snapshot from before a write that the cut lacks", Want: "valid",
			Events: []string{"a: apply t @1 = ax1; apply u @5 = ax2; read v snapshot = rx[1]; apply v @2 = az1; mark c final @3 +t +v = wx[1] wz[1]"},
		},
		{
			Name: "a snapshot with that write", Want: "not-closed",
			Events: []string{"a: apply t @1 = ax1; apply u @5 = ax2; read v snapshot = rx[1,2]; apply v @2 = az1; mark c final @3 +t +v = wx[1] wz[1]"},
		},
		{
			Name: "a mark without its number", Want: "error", Says: "has no stamp",
			Events: []string{"a: apply t @1 = ax1; mark c final +t = wx[1]"},
		},
		{
			Name: "no checkpoint", Want: "unknown",
			Events: []string{"a: apply t @1 = ax1"},
		},
	})
}
