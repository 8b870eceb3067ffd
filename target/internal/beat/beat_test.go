package beat_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/target/internal/beat"
)

func TestABeatGoesByTimeAndNotByItsCallers(t *testing.T) {
	b := beat.Every(50 * time.Millisecond)
	for elapsed := time.Duration(0); elapsed < time.Second; elapsed += 100 * time.Microsecond {
		require.Equal(t, elapsed%(50*time.Millisecond) == 0, b.IsDue(time.Unix(0, 0).Add(elapsed)))
	}
	require.EqualValues(t, 20, b.Count())
}
