package etcd

import (
	"context"
	"fmt"
	"math"
	"slices"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/onecopy-harness/onecopy/workloads"
)

// window is the least that gRPC allows. Left alone it would grow to megabytes, and a slow reader would never hold the server up.
const window = 64 << 10

// A stream is one watch, and any neighbours, on a connection of its own. etcd's client is of no use here: it
// resumes a broken watch and buffers without limit, which hides what the server did.
type stream struct {
	conn   *grpc.ClientConn
	cancel context.CancelFunc
	raw    etcdserverpb.Watch_WatchClient
	// id is that of the watch itself.
	id           int64
	wantsOrigins bool
	neighbours   *neighbours
	// responses has no buffer, so at most one is read ahead. It is closed once err is set.
	responses chan *etcdserverpb.WatchResponse
	err       error
}

// openStream returns once the member has confirmed the watch, with its revision then. The stream outlives ctx.
func openStream(ctx context.Context, address string, request *etcdserverpb.WatchCreateRequest, beside *neighbours) (*stream, int64, error) {
	conn, err := grpc.NewClient("passthrough:///"+address,
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithStaticStreamWindowSize(window),
		grpc.WithStaticConnWindowSize(window),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
	)
	if err != nil {
		return nil, 0, err
	}
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	s := &stream{conn: conn, cancel: cancel, wantsOrigins: request.PrevKv, neighbours: beside, responses: make(chan *etcdserverpb.WatchResponse)}
	detach := context.AfterFunc(ctx, cancel)
	revision, err := s.create(lasting, request)
	detach()
	if err != nil {
		s.close()
		return nil, 0, err
	}
	go s.receive(lasting)
	return s, revision, nil
}

func (s *stream) create(ctx context.Context, request *etcdserverpb.WatchCreateRequest) (revision int64, err error) {
	s.raw, err = etcdserverpb.NewWatchClient(s.conn).Watch(ctx)
	if err != nil {
		return 0, err
	}
	before, after := s.neighbours.around(request)
	for _, next := range slices.Concat(before, []*etcdserverpb.WatchCreateRequest{request}, after) {
		if err := s.ask(next); err != nil {
			return 0, err
		}
	}
	// Watches are confirmed in the order in which they were asked for, each before its first event.
	for confirmed := 0; ; {
		response, err := s.raw.Recv()
		switch {
		case err != nil:
			return 0, err
		case !response.Created:
		case response.Canceled:
			return 0, fmt.Errorf("the watch was refused: %s", response.CancelReason)
		case confirmed < len(before):
			confirmed++
			s.neighbours.add(response.WatchId)
		default:
			s.id = response.WatchId
			return response.GetHeader().GetRevision(), nil
		}
	}
}

func (s *stream) ask(request *etcdserverpb.WatchCreateRequest) error {
	return s.raw.Send(&etcdserverpb.WatchRequest{RequestUnion: &etcdserverpb.WatchRequest_CreateRequest{CreateRequest: request}})
}

// isOwn is false for what concerns only a neighbour. A progress notice that was asked for is for the whole stream.
func (s *stream) isOwn(response *etcdserverpb.WatchResponse) bool {
	const wholeStream = -1
	return response.WatchId == s.id || response.WatchId == wholeStream
}

func (s *stream) receive(ctx context.Context) {
	defer close(s.responses)
	for s.err == nil {
		response, err := s.receiveWhole()
		switch {
		case err != nil:
			s.err = err
		case !s.isOwn(response):
		case response.Canceled && response.CompactRevision == 0:
			s.err = fmt.Errorf("the watch was cancelled: %s", response.CancelReason)
		default:
			select {
			case s.responses <- response:
			case <-ctx.Done():
				s.err = ctx.Err()
			}
		}
	}
}

// receiveWhole joins the fragments of a response, which come one after another, and takes note of the neighbours that are confirmed.
func (s *stream) receiveWhole() (*etcdserverpb.WatchResponse, error) {
	var earlier []*mvccpb.Event
	for {
		response, err := s.raw.Recv()
		if err != nil {
			return nil, err
		}
		if response.Created {
			s.neighbours.add(response.WatchId)
			continue
		}
		response.Events = append(earlier, response.Events...)
		if !response.Fragment {
			return response, nil
		}
		earlier = response.Events
	}
}

// replaceNeighbour cancels one and opens another, as the watches of a program come and go.
func (s *stream) replaceNeighbour() error {
	id, exists := s.neighbours.takeOne()
	if !exists {
		return nil
	}
	request := &etcdserverpb.WatchRequest_CancelRequest{CancelRequest: &etcdserverpb.WatchCancelRequest{WatchId: id}}
	if err := s.raw.Send(&etcdserverpb.WatchRequest{RequestUnion: request}); err != nil {
		return err
	}
	return s.ask(s.neighbours.draw(watchRequest(0, workloads.WatchSelection{})))
}

func (s *stream) requestProgress() error {
	request := &etcdserverpb.WatchRequest_ProgressRequest{ProgressRequest: &etcdserverpb.WatchProgressRequest{}}
	return s.raw.Send(&etcdserverpb.WatchRequest{RequestUnion: request})
}

func (s *stream) close() {
	s.cancel()
	_ = s.conn.Close() // it fails only if it is closed already
}
