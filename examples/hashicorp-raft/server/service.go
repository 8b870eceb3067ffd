package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"example.com/hashicorp-raft/api"
)

// enqueueTimeout bounds only the wait for raft to take a request.
const enqueueTimeout = time.Second

type service struct {
	node *raft.Raft
	data *store
}

func newService(node *raft.Raft, data *store) http.Handler {
	s := service{node, data}
	routes := http.NewServeMux()
	routes.Handle("POST /status", handle(s.status))
	routes.Handle("POST /local", handle(s.readLocally))
	routes.Handle("POST /txn", s.atLeader(handle(s.txn)))
	routes.Handle("POST /add", s.atLeader(handle(s.add)))
	routes.Handle("POST /remove", s.atLeader(handle(s.remove)))
	routes.Handle("POST /transfer", handle(s.transfer))
	return routes
}

// refusals come before an entry is appended, or after it has changed nothing.
var refusals = []error{errUnexpected, errNotARead, raft.ErrNotLeader, raft.ErrEnqueueTimeout, raft.ErrLeadershipTransferInProgress}

func handle[Request, Answer any](serve func(Request) (Answer, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var request Request
		if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
			http.Error(w, err.Error(), api.Refused)
			return
		}
		answer, err := serve(request)
		switch {
		case slices.Contains(refusals, err):
			http.Error(w, err.Error(), api.Refused)
		case err != nil:
			http.Error(w, err.Error(), http.StatusInternalServerError)
		default:
			_ = json.NewEncoder(w).Encode(answer) // the client has gone
		}
	}
}

// atLeader passes a request on to the leader, once at most.
func (s service) atLeader(serve http.Handler) http.HandlerFunc {
	transport := &http.Transport{MaxIdleConnsPerHost: 64}
	return func(w http.ResponseWriter, r *http.Request) {
		leader, _ := s.node.LeaderWithID()
		ip, _, err := net.SplitHostPort(string(leader))
		if err != nil || s.node.State() == raft.Leader || r.Header.Get("X-Forwarded-For") != "" {
			serve.ServeHTTP(w, r)
			return
		}
		proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: net.JoinHostPort(ip, fmt.Sprint(api.HTTPPort))})
		proxy.Transport = transport
		proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, err error) {
			http.Error(w, err.Error(), http.StatusBadGateway)
		}
		proxy.ServeHTTP(w, r)
	}
}

func (s service) status(struct{}) (api.Status, error) {
	leader, _ := s.node.LeaderWithID()
	return api.Status{
		IsLeader: s.node.State() == raft.Leader,
		Leader:   string(leader),
		Term:     s.node.CurrentTerm(),
		Last:     s.node.LastIndex(),
		Applied:  s.node.AppliedIndex(),
	}, nil
}

// txn puts reads through the log too, which is the simplest way to make them linearizable.
func (s service) txn(steps []api.Step) ([][]int64, error) {
	entry, _ := json.Marshal(steps) // plain data
	applied := s.node.Apply(entry, enqueueTimeout)
	if err := applied.Error(); err != nil {
		return nil, err
	}
	o, _ := applied.Response().(outcome) // which is all that the store returns
	return o.lists, o.err
}

var errNotARead = errors.New("only reads can be local")

func (s service) readLocally(steps []api.Step) ([][]int64, error) {
	if slices.ContainsFunc(steps, func(step api.Step) bool { return step.Action != api.Read }) {
		return nil, errNotARead
	}
	return s.data.run(steps).lists, nil
}

func (s service) add(m api.Member) (struct{}, error) {
	return struct{}{}, s.node.AddVoter(raft.ServerID(m.ID), raft.ServerAddress(raftAddress(m.Address)), 0, enqueueTimeout).Error()
}

func (s service) remove(m api.Member) (struct{}, error) {
	return struct{}{}, s.node.RemoveServer(raft.ServerID(m.ID), 0, enqueueTimeout).Error()
}

func (s service) transfer(m api.Member) (struct{}, error) {
	return struct{}{}, s.node.LeadershipTransferToServer(raft.ServerID(m.ID), raft.ServerAddress(raftAddress(m.Address))).Error()
}
