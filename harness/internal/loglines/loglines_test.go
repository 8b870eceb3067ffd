package loglines_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/loglines"
)

func TestLinesOfOneStatementAreOfOneKind(t *testing.T) {
	require.Equal(t, "level info ts msg saved snapshot index",
		loglines.KindOf(`{"level":"info","ts":"2026-01-02T03:04:05.678Z","msg":"saved snapshot","index":1200}`))
	require.Equal(t, loglines.KindOf("[7] 12:00:01 lost 10.0.0.2:7000 (8e9e05c5)"), loglines.KindOf("[9] 12:00:44 lost 10.0.0.3:7000 (91bc3c39)"))
	require.NotEqual(t, loglines.KindOf("12:00:01 became leader"), loglines.KindOf("12:00:01 became follower"))
}

func TestAKindIsRareOnlyAtFirst(t *testing.T) {
	var census loglines.Census
	for i := range 100 {
		census.Add(loglines.Line{Node: "n1", Text: fmt.Sprint("applied ", i)})
	}
	census.Add(loglines.Line{Node: "n2", Text: "installing a snapshot"})
	rare := census.Rare()
	require.Less(t, len(rare), 10)
	require.Equal(t, "n2", rare[len(rare)-1].Node)
	require.Equal(t, map[string]int{"applied": 100, "installing a snapshot": 1}, census.Counts())
}

func TestWhatEveryStartLogsIsNotRare(t *testing.T) {
	var census loglines.Census
	census.Add(loglines.Line{Node: "n1", Text: "listening on 1"})
	census.TakeAsRoutine()
	census.Add(loglines.Line{Node: "n2", Text: "listening on 2"})
	require.Len(t, census.Rare(), 1)
}
