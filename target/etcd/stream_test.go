package etcd

import (
	"net"
	"testing"

	"github.com/stretchr/testify/require"
	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"google.golang.org/grpc"
)

// An echo confirms each watch, and sends it one event that has the watch's own key. It reports what is cancelled.
type echo struct {
	etcdserverpb.UnimplementedWatchServer
	cancelled chan int64
}

func (e echo) Watch(stream etcdserverpb.Watch_WatchServer) error {
	for id := int64(0); ; id++ {
		request, err := stream.Recv()
		if err != nil {
			return err
		}
		var responses []*etcdserverpb.WatchResponse
		switch {
		case request.GetCreateRequest() != nil:
			event := &mvccpb.Event{Kv: &mvccpb.KeyValue{Key: request.GetCreateRequest().Key, ModRevision: id}}
			responses = []*etcdserverpb.WatchResponse{{WatchId: id, Created: true}, {WatchId: id, Events: []*mvccpb.Event{event}}}
		case request.GetCancelRequest() != nil:
			e.cancelled <- request.GetCancelRequest().WatchId
			responses = []*etcdserverpb.WatchResponse{{WatchId: request.GetCancelRequest().WatchId, Canceled: true}}
		default:
			responses = []*etcdserverpb.WatchResponse{{WatchId: -1}}
		}
		for _, response := range responses {
			if err := stream.Send(response); err != nil {
				return err
			}
		}
	}
}

func TestAWatchGetsNothingOfItsNeighbours(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	watches := echo{cancelled: make(chan int64, 1)}
	server := grpc.NewServer()
	etcdserverpb.RegisterWatchServer(server, watches)
	go func() { _ = server.Serve(listener) }() // the stream fails to open if this does
	t.Cleanup(server.Stop)

	places := map[int64]bool{}
	for seed := range uint64(30) {
		own := &etcdserverpb.WatchCreateRequest{Key: []byte("own"), StartRevision: 9}
		s, _, err := openStream(t.Context(), listener.Addr().String(), own, newNeighbours(3, seed))
		require.NoError(t, err)
		t.Cleanup(s.close)
		places[s.id] = true
		first := <-s.responses
		require.Equal(t, "own", string(first.Events[0].Kv.Key))
		require.Equal(t, s.id, first.Events[0].Kv.ModRevision)

		requireOnlyProgress := func() {
			require.NoError(t, s.requestProgress())
			require.EqualValues(t, -1, (<-s.responses).GetWatchId())
		}
		requireOnlyProgress()
		require.NoError(t, s.replaceNeighbour())
		require.NotEqual(t, s.id, <-watches.cancelled)
		requireOnlyProgress()
	}
	require.Len(t, places, 4, "it comes before, between and after the others")
}
