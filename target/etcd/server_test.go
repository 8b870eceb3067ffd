package etcd

import (
	"context"
	"net"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"google.golang.org/grpc"

	"github.com/onecopy-harness/onecopy/target/internal/fakeserver"
)

// A server is an empty member that answers reads, and treats every write in one way.
type server struct {
	etcdserverpb.UnimplementedKVServer
	etcdserverpb.UnimplementedLeaseServer
	etcdserverpb.UnimplementedMaintenanceServer

	refusal         error
	mishap          fakeserver.Mishap
	comparisonFails bool
	lease           leasing

	operation fakeserver.Operation
	grpc      *grpc.Server

	writes, elseBranches atomic.Int32
}

// start returns a client that is open.
func (s *server) start(t *testing.T) *client {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	s.operation = fakeserver.NewOperation(t)
	s.grpc = grpc.NewServer()
	etcdserverpb.RegisterKVServer(s.grpc, s)
	etcdserverpb.RegisterLeaseServer(s.grpc, s)
	etcdserverpb.RegisterMaintenanceServer(s.grpc, s)
	go func() { _ = s.grpc.Serve(listener) }() // Open fails if this does
	t.Cleanup(s.grpc.Stop)
	c := &client{address: listener.Addr().String()}
	t.Cleanup(func() { _ = c.Close() })
	require.NoError(t, c.Open(t.Context()))
	return c
}

func (s *server) hangUp() error {
	go s.grpc.Stop() // it may wait for the handler that calls it
	return nil
}

func (s *server) write(ctx context.Context) error {
	s.writes.Add(1)
	if s.mishap == fakeserver.None {
		return s.refusal
	}
	s.operation.Suffer(s.mishap, s.hangUp)
	<-ctx.Done()
	return ctx.Err()
}

func (*server) Status(context.Context, *etcdserverpb.StatusRequest) (*etcdserverpb.StatusResponse, error) {
	return &etcdserverpb.StatusResponse{}, nil
}

func (s *server) Put(ctx context.Context, _ *etcdserverpb.PutRequest) (*etcdserverpb.PutResponse, error) {
	return &etcdserverpb.PutResponse{Header: &etcdserverpb.ResponseHeader{}}, s.write(ctx)
}

func (s *server) DeleteRange(ctx context.Context, _ *etcdserverpb.DeleteRangeRequest) (*etcdserverpb.DeleteRangeResponse, error) {
	return &etcdserverpb.DeleteRangeResponse{Header: &etcdserverpb.ResponseHeader{}}, s.write(ctx)
}

func (s *server) Txn(ctx context.Context, request *etcdserverpb.TxnRequest) (*etcdserverpb.TxnResponse, error) {
	response, writes := s.evaluate(request)
	if !writes {
		return response, nil
	}
	return response, s.write(ctx)
}

// evaluate takes the else branch if there is one, since the client's has a comparison that is never true.
func (s *server) evaluate(request *etcdserverpb.TxnRequest) (response *etcdserverpb.TxnResponse, writes bool) {
	response = &etcdserverpb.TxnResponse{Header: &etcdserverpb.ResponseHeader{}}
	branch := request.Success
	switch {
	case len(request.Failure) > 0:
		s.elseBranches.Add(1)
		branch = request.Failure
	case len(request.Compare) > 0 && s.comparisonFails:
		return response, false
	default:
		response.Succeeded = true
	}
	for _, op := range branch {
		answer := new(etcdserverpb.ResponseOp)
		switch {
		case op.GetRequestTxn() != nil:
			inner := new(etcdserverpb.ResponseOp_ResponseTxn)
			inner.ResponseTxn, writes = s.evaluate(op.GetRequestTxn())
			answer.Response = inner
		case op.GetRequestRange() != nil:
			answer.Response = &etcdserverpb.ResponseOp_ResponseRange{ResponseRange: new(etcdserverpb.RangeResponse)}
		default:
			writes = true
		}
		response.Responses = append(response.Responses, answer)
	}
	return response, writes
}
