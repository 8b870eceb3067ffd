// Package chance draws numbers.
package chance

import (
	"math"
	"math/rand/v2"
)

// LogScale draws from least to most, so that each order of magnitude between them is as likely as any other.
func LogScale(random *rand.Rand, least, most float64) float64 {
	return least * math.Pow(most/least, random.Float64())
}
