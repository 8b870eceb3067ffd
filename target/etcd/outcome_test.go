package etcd

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"google.golang.org/grpc/codes"
	grpcstatus "google.golang.org/grpc/status"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target/internal/fakeserver"
	"github.com/onecopy-harness/onecopy/workloads"
)

type write func(context.Context, *client) error

func changing(changes ...workloads.WatchChange) write {
	return func(ctx context.Context, c *client) error {
		_, _, err := c.WriteChanges(ctx, changes)
		return err
	}
}

// writes has each way in which the client sends a write.
var writes = map[string]write{
	"WriteRegister": func(ctx context.Context, c *client) error { return c.WriteRegister(ctx, 1, 2) },
	"AddToSet":      func(ctx context.Context, c *client) error { return c.AddToSet(ctx, 1) },
	"CompareAndSet": func(ctx context.Context, c *client) error { return c.CompareAndSet(ctx, 1, 2, 3) },
	"ListTxn": func(ctx context.Context, c *client) error {
		return c.ListTxn(ctx, []history.Mop{{F: history.MopAppend, Key: history.Int(1), Value: history.Int(2)}})
	},
	"RangeTxn": func(ctx context.Context, c *client) error {
		return c.RangeTxn(ctx, []workloads.RangeStep{{From: 0, To: 9}, {Insert: &workloads.Row{Key: 1}}})
	},
	"one delete":  changing(workloads.WatchChange{Key: 1, Deleted: true}),
	"two changes": changing(workloads.WatchChange{Key: 1}, workloads.WatchChange{Key: 2}),
}

// A member proposes a write in processInternalRaftRequestOnce. Only what it refuses before that can never commit.
func TestTheOutcomeOfEachAnswer(t *testing.T) {
	for _, c := range []struct {
		answer error
		want   history.Type
		reason string
	}{
		{nil, history.OK, "it was applied"},

		{rpctypes.ErrGRPCRequestTooManyRequests, history.Fail, "the backlog is measured before the proposal"},
		{rpctypes.ErrTooManyRequests, history.Fail, "the server sends that refusal as its client's error, too"},
		{rpctypes.ErrGRPCRequestTooLarge, history.Fail, "the size is measured before the proposal"},
		{rpctypes.ErrGRPCTooManyOps, history.Fail, "the gRPC layer counts operations before the server sees them"},

		{rpctypes.ErrGRPCTimeout, history.Info, "the proposal may yet commit"},
		{rpctypes.ErrGRPCTimeoutDueToLeaderFail, history.Info, "the next leader may have the entry"},
		{rpctypes.ErrGRPCTimeoutDueToConnectionLost, history.Info, "the leader may have received the proposal"},
		{rpctypes.ErrGRPCLeaderChanged, history.Info, "a change of leader does not drop an entry"},
		{rpctypes.ErrGRPCNoLeader, history.Info, "it is not among the known refusals"},
		{rpctypes.ErrGRPCStopped, history.Info, "the other members may commit it"},
		{rpctypes.ErrGRPCNoSpace, history.Info, "a write that exceeds the quota as it is applied still takes effect"},
		{rpctypes.ErrGRPCCorrupt, history.Info, "it arises as one member applies the entry"},
		{grpcstatus.Error(codes.ResourceExhausted, "message larger than max"), history.Info, "it only shares the code of a refusal"},
		{grpcstatus.Error(codes.Unknown, "etcdserver: from a later release"), history.Info, "an unknown error promises nothing"},
	} {
		t.Run(c.reason, func(t *testing.T) {
			s := &server{refusal: c.answer}
			client := s.start(t)
			for name, write := range writes {
				err := write(t.Context(), client)
				require.Equal(t, c.want, workloads.Outcome(err), "%s: %v", name, err)
				if c.answer != nil {
					require.ErrorContains(t, err, rpctypes.ErrorDesc(c.answer), name)
				}
				require.EqualValues(t, 1, s.writes.Swap(0), "a retry could apply %s twice", name)
			}
		})
	}
}

func TestAWriteWithNoAnswerIsInfo(t *testing.T) {
	for _, c := range []struct {
		mishap       fakeserver.Mishap
		says, reason string
	}{
		{fakeserver.HangUp, codes.Unavailable.String(), "only the answer may be lost"},
		{fakeserver.TimeOut, context.DeadlineExceeded.Error(), "the proposal may yet commit"},
		{fakeserver.Cancel, context.Canceled.Error(), "giving up does not withdraw a proposal"},
	} {
		for name, write := range writes {
			t.Run(name+": "+c.reason, func(t *testing.T) {
				s := &server{mishap: c.mishap}
				client := s.start(t)
				err := write(s.operation, client)
				require.ErrorContains(t, err, c.says)
				require.Equal(t, history.Info, workloads.Outcome(err))
			})
		}
	}
}

func TestAFailedComparisonIsFail(t *testing.T) {
	s := &server{comparisonFails: true}
	client := s.start(t)
	for _, name := range []string{"CompareAndSet", "ListTxn", "RangeTxn"} {
		err := writes[name](t.Context(), client)
		require.EqualError(t, err, "a comparison failed", name)
		require.Equal(t, history.Fail, workloads.Outcome(err), name)
	}
}

func TestATransactionInsideAnotherHasItsOwnOutcome(t *testing.T) {
	for comparisonFails, want := range map[bool]history.Type{false: history.OK, true: history.Fail} {
		s := &server{comparisonFails: comparisonFails}
		client := s.start(t)
		for range 10 {
			require.Equal(t, want, workloads.Outcome(client.CompareAndSet(t.Context(), 1, 2, 3)))
		}
		require.EqualValues(t, 2, s.elseBranches.Load())
	}
}
