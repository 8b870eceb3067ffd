package nats

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestBallastGoesByTimeAndNotByTheRate(t *testing.T) {
	var b ballast
	due := 0
	for elapsed := time.Duration(0); elapsed < time.Second; elapsed += 100 * time.Microsecond {
		if b.isDue(time.Unix(0, 0).Add(elapsed)) {
			due += len(ballastMessage)
		}
	}
	require.Equal(t, 1_500_000, due)
}
