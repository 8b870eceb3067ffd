package chance_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/internal/chance"
)

func TestEachRoundHasADrawInEachSixth(t *testing.T) {
	for round := range uint64(50) {
		var sixths []int
		for turn := range uint64(6) {
			sixths = append(sixths, int(6*chance.Evenly("kill", 6*round+turn)))
		}
		require.ElementsMatch(t, []int{0, 1, 2, 3, 4, 5}, sixths)
	}
}

func TestLotteriesOfDifferentNamesAreIndependent(t *testing.T) {
	const turns = 6000
	both := 0
	for turn := range uint64(turns) {
		if chance.Evenly("kill", turn) < 0.5 && chance.Evenly("power", turn) < 0.1 {
			both++
		}
	}
	require.InEpsilon(t, turns/20, both, 0.15)
}
