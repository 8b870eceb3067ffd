package main

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"example.com/hashicorp-raft/api"
)

func TestATransactionThatIsRefusedChangesNothing(t *testing.T) {
	s := newStore()
	s.run([]api.Step{{Action: api.Put, Key: 1, Value: 5}})
	refused := s.run([]api.Step{{Action: api.Append, Key: 2, Value: 6}, {Action: api.Expect, Key: 1, Value: 4}})
	require.ErrorIs(t, refused.err, errUnexpected)
	require.Equal(t, snapshot{1: {5}}, s.lists)
}

func TestASnapshotReplacesAllThatWasThere(t *testing.T) {
	s := newStore()
	s.run([]api.Step{{Action: api.Put, Key: 1, Value: 5}})
	require.NoError(t, s.Restore(io.NopCloser(strings.NewReader(`{"2":[7,8]}`))))
	require.Equal(t, snapshot{2: {7, 8}}, s.lists)
}
