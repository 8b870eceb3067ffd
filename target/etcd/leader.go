package etcd

import (
	"context"
	"errors"
	"fmt"
	"slices"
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
	all := make([]*clientv3.StatusResponse, len(cluster))
	for i, node := range cluster {
		var err error
		all[i], err = status(ctx, node)
		if err != nil {
			return fmt.Errorf("%s: %w", node.Name, err)
		}
	}
	i := unsettledAmong(all)
	if i < 0 {
		return compareStores(ctx, cluster)
	}
	return fmt.Errorf("%s follows %x and has applied entry %d, while %s follows %x and has entry %d",
		cluster[i].Name, all[i].Leader, all[i].RaftAppliedIndex, cluster[0].Name, all[0].Leader, all[0].RaftIndex)
}

// unsettledAmong returns the first member that follows another leader than the first does, or has not applied all that this has, or else -1.
func unsettledAmong(all []*clientv3.StatusResponse) int {
	first := all[0]
	hasApplied := func(s *clientv3.StatusResponse) bool { return s.RaftAppliedIndex == first.RaftIndex }
	example := slices.IndexFunc(all, hasApplied)
	// A member that has caught up by a snapshot reports its old applied index until the next entry comes. Its revision is right.
	hasSnapshot := func(s *clientv3.StatusResponse) bool {
		return example >= 0 && s.RaftIndex == first.RaftIndex && s.Header.Revision == all[example].Header.Revision
	}
	return slices.IndexFunc(all, func(s *clientv3.StatusResponse) bool {
		return s.Leader == 0 || s.Leader != first.Leader || !hasApplied(s) && !hasSnapshot(s)
	})
}
