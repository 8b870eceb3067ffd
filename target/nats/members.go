package nats

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	natsgo "github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/onecopy-harness/onecopy/target"
)

// RemoveMember waits until the other nodes have caught up, since the last to join may still be empty.
func (nats) RemoveMember(ctx context.Context, node target.Endpoint, cluster []target.Endpoint) error {
	leader, members, err := metaLeader(ctx, cluster)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(members, func(name string) bool { return nodeOf(name) == node.Name })
	// A leader that has restarted does not know the name of a member that is down.
	for _, name := range members {
		if !slices.ContainsFunc(cluster, func(known target.Endpoint) bool { return known.Name == nodeOf(name) }) {
			return fmt.Errorf("%s has a member that it calls %q", leader.Name, name)
		}
	}
	if i < 0 {
		return nil
	}
	if err := requireCurrent(ctx, leader, len(cluster)); err != nil {
		return err
	}
	conn, err := dial(ctx, leader, natsgo.UserInfo(systemUser, systemPassword))
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	answer, err := conn.RequestWithContext(ctx, jetstream.DefaultAPIPrefix+"SERVER.REMOVE", fmt.Appendf(nil, `{"peer":%q}`, members[i]))
	if err != nil {
		return err
	}
	// The next call sees whether that has taken effect.
	return fmt.Errorf("%s is still a member; asked to remove it, %s answered %s", members[i], leader.Name, answer.Data)
}

// metaLeader finds the node that leads the metadata, and the servers that it counts as members.
func metaLeader(ctx context.Context, cluster []target.Endpoint) (leader target.Endpoint, members []string, err error) {
	for _, node := range cluster {
		if s, err := stateOf(ctx, node); err == nil && nodeOf(s.Meta.Leader) == node.Name {
			members = []string{s.Meta.Leader}
			for _, replica := range s.Meta.Replicas {
				members = append(members, replica.Name)
			}
			return node, members, nil
		}
	}
	return leader, nil, errors.New("no node leads the metadata")
}

func requireCurrent(ctx context.Context, via target.Endpoint, replicas int) error {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	c := &client{node: via}
	defer c.Close()
	if err := c.connect(ctx); err != nil {
		return err
	}
	for _, name := range []string{logStream, bucketStream} {
		stream, err := c.js.Stream(ctx, name)
		if err != nil {
			return err
		}
		info := stream.CachedInfo().Cluster
		lags := func(peer *jetstream.PeerInfo) bool { return !peer.Current }
		if info == nil || info.Leader == "" || len(info.Replicas) != replicas-1 || slices.ContainsFunc(info.Replicas, lags) {
			return fmt.Errorf("not every replica of %s is current", name)
		}
	}
	return nil
}

// AddMember has nothing to do: a server joins by itself, and is given the replicas that a stream lacks.
func (nats) AddMember(context.Context, target.Endpoint, []target.Endpoint) error { return nil }

// Transfer asks the leader of each stream to step down, since a run uses only one. NATS chooses who follows.
func (nats) Transfer(ctx context.Context, leader, _ target.Endpoint) error {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	conn, err := dial(ctx, leader)
	if err != nil {
		return err
	}
	defer conn.Close()
	for _, stream := range []string{logStream, bucketStream} {
		answer, err := conn.RequestWithContext(ctx, jetstream.DefaultAPIPrefix+"STREAM.LEADER.STEPDOWN."+stream, nil)
		if err != nil {
			return err
		}
		var said struct {
			Success bool `json:"success"`
		}
		if err := json.Unmarshal(answer.Data, &said); err != nil || !said.Success {
			return fmt.Errorf("asked to step down from %s, it answered %s", stream, answer.Data)
		}
	}
	return nil
}
