package main

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/hashicorp/raft"

	"example.com/hashicorp-raft/api"
)

// A store is the state machine. No list is ever changed in place, so an answer or a snapshot can share them.
type store struct {
	mutex sync.Mutex
	lists snapshot
}

func newStore() *store { return &store{lists: snapshot{}} }

var errUnexpected = errors.New("the key holds another value")

type outcome struct {
	lists [][]int64
	err   error
}

func (s *store) Apply(entry *raft.Log) any {
	var steps []api.Step
	if err := json.Unmarshal(entry.Data, &steps); err != nil {
		panic(err) // only a damaged log could have it
	}
	return s.run(steps)
}

func (s *store) run(steps []api.Step) (o outcome) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	changed := snapshot{}
	for _, step := range steps {
		list, isChanged := changed[step.Key]
		if !isChanged {
			list = s.lists[step.Key]
		}
		switch step.Action {
		case api.Read:
		case api.Expect:
			if !slices.Equal(list, []int64{step.Value}) {
				return outcome{err: errUnexpected}
			}
		case api.Append:
			list = append(slices.Clip(list), step.Value)
		case api.Put:
			list = []int64{step.Value}
		case api.Delete:
			list = nil
		}
		changed[step.Key] = list
		o.lists = append(o.lists, list)
	}
	for key, list := range changed {
		s.lists[key] = list
		if list == nil {
			delete(s.lists, key)
		}
	}
	return o
}

func (s *store) Snapshot() (raft.FSMSnapshot, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return maps.Clone(s.lists), nil
}

func (s *store) Restore(saved io.ReadCloser) error {
	defer saved.Close()
	lists := snapshot{}
	if err := json.NewDecoder(saved).Decode(&lists); err != nil {
		return err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.lists = lists
	return nil
}

type snapshot map[int64][]int64

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	if err := json.NewEncoder(sink).Encode(s); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return sink.Close()
}

func (snapshot) Release() {}
