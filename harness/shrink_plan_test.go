package harness

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/results"
)

func TestShrinkingKeepsThePlacesThatMatter(t *testing.T) {
	var stalls []results.Stall
	for line := range 300 {
		stalls = append(stalls, results.Stall{Place: fmt.Sprint("log.go:", line), Pauses: line % 3})
	}
	for _, needed := range [][]string{{"log.go:41", "log.go:200"}, {"log.go:30"}} { // the second paused just before a crash
		places := placesOf(stalls)
		runs := 0
		shrinkPlaces(&places, stalls, func(fewer []string) {
			runs++
			if !slices.ContainsFunc(needed, func(place string) bool { return !slices.Contains(fewer, place) }) {
				places = fewer
			}
		})
		require.Equal(t, needed, places)
		require.Less(t, runs, 45)
	}
}
