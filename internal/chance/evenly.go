package chance

import (
	"hash/crc32"
	"math/rand/v2"
)

// Evenly draws from 0 up to 1 for one turn of the lottery that has this name. Each round of six turns has one draw in
// each sixth of the range, so what has a share of a half, or a third, gets just that in any round, and no long run of bad luck.
// The order within a round is random, so lotteries of different names are independent.
func Evenly(name string, turn uint64) float64 {
	const parts = 6
	lottery := uint64(crc32.ChecksumIEEE([]byte(name)))
	part := rand.New(rand.NewPCG(turn/parts, lottery)).Perm(parts)[turn%parts]
	within := rand.New(rand.NewPCG(turn, ^lottery)).Float64()
	return (float64(part) + within) / parts
}
