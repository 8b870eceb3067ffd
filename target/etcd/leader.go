package etcd

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/target"
)

func status(ctx context.Context, node target.Endpoint) (*clientv3.StatusResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	c := &client{address: node.Ports[clientPort]}
	err := c.Open(ctx)
	return c.status, errors.Join(err, c.Close())
}

// Leader believes the member with the highest term, since one that is cut off may not know that it has been replaced.
// It does not wait for the rest once a majority follow that one.
func (etcd) Leader(ctx context.Context, cluster []target.Endpoint) (string, error) {
	type answer struct {
		node   string
		status *clientv3.StatusResponse
		err    error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	answers := make(chan answer, len(cluster))
	for _, node := range cluster {
		go func() {
			s, err := status(ctx, node)
			answers <- answer{node.Name, s, err}
		}()
	}
	var leader answer
	followers := map[uint64]int{}
	for range cluster {
		a := <-answers
		if a.err != nil {
			continue
		}
		followers[a.status.Leader]++
		if a.status.Leader == a.status.Header.MemberId && (leader.status == nil || a.status.RaftTerm > leader.status.RaftTerm) {
			leader = a
		}
		if leader.status != nil && 2*followers[leader.status.Leader] > len(cluster) {
			break
		}
	}
	if leader.node == "" {
		return "", errors.New("no member is the leader")
	}
	return leader.node, nil
}

func (etcd) Transfer(ctx context.Context, leader, successor target.Endpoint) error {
	s, err := status(ctx, successor)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	c := &client{address: leader.Ports[clientPort]}
	defer c.Close()
	if err := c.Open(ctx); err != nil {
		return err
	}
	_, err = etcdserverpb.NewMaintenanceClient(c.etcd.ActiveConnection()).MoveLeader(ctx, &etcdserverpb.MoveLeaderRequest{TargetID: s.Header.MemberId})
	return err
}

func (etcd) Settled(ctx context.Context, cluster []target.Endpoint) error {
	var first *clientv3.StatusResponse
	for _, node := range cluster {
		s, err := status(ctx, node)
		if err != nil {
			return fmt.Errorf("%s: %w", node.Name, err)
		} else if first == nil {
			first = s
		}
		if s.Leader == 0 || s.Leader != first.Leader || s.RaftAppliedIndex != first.RaftIndex {
			return fmt.Errorf("%s follows %x and has applied entry %d, while %s follows %x and has entry %d",
				node.Name, s.Leader, s.RaftAppliedIndex, cluster[0].Name, first.Leader, first.RaftIndex)
		}
	}
	return nil
}
