package harness_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/machine"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A revisionStore is a target with revisions and watches. Its first node takes all writes, and
// the others copy its log, with a lag. Its bug, if it has one, is named after the anomaly that it causes.
type revisionStore struct{ bug string }

func (revisionStore) Describe() target.Description {
	return target.Description{Name: "revision-store", Workload: "watch", Rate: 400}
}

func (s revisionStore) Machine(self int, _ []string) (machine.Node, error) {
	return &revisionNode{bug: s.bug, self: self}, nil
}

func (s revisionStore) Client(node target.Endpoint, cluster []target.Endpoint) workloads.Client {
	c := &revisionClient{own: node.Conn, primary: cluster[0].Conn, reader: cluster[0].Conn}
	if s.bug == "stale-read" {
		c.reader = c.own
	}
	return c
}

type changes = []workloads.WatchChange

// A revisionPacket is any request, reply or message. A watch's cursor travels in it, so nodes keep none.
type revisionPacket struct {
	Revision  int64                    `json:",omitempty"`
	Cursor    int64                    `json:",omitempty"`
	Changes   changes                  `json:",omitempty"`
	Absent    []int64                  `json:",omitempty"`
	Log       []changes                `json:",omitempty"`
	Most      int                      `json:",omitempty"`
	Progress  bool                     `json:",omitempty"`
	Messages  []workloads.WatchMessage `json:",omitempty"`
	Selection workloads.WatchSelection `json:",omitzero"`
}

func (p revisionPacket) encode() string {
	text, _ := json.Marshal(p) // plain data
	return string(text)
}

func decodePacket(text string) (p revisionPacket) {
	if err := json.Unmarshal([]byte(text), &p); err != nil {
		panic(err)
	}
	return p
}

type revisionNode struct {
	bug  string
	self int
	// log[r-1] has the events of revision r.
	log   []changes
	state map[int64]workloads.WatchChange
	// origins has those of each event of the log.
	origins map[workloads.WatchChange]workloads.WatchOrigin
}

func (n *revisionNode) revision() int64 { return int64(len(n.log)) }

// strikes makes a bug show at one revision in five.
func (n *revisionNode) strikes(bug string, revision int64) bool {
	return n.bug == bug && revision%5 == 2
}

func (n *revisionNode) Start(out *machine.Effects, disk []machine.Record) error {
	n.state = map[int64]workloads.WatchChange{}
	n.origins = map[workloads.WatchChange]workloads.WatchOrigin{}
	for _, record := range disk {
		n.apply(decodePacket(record.Value).Changes)
	}
	n.Timer(out, 0)
	return nil
}

func (n *revisionNode) apply(events changes) {
	n.log = append(n.log, events)
	for _, e := range events {
		previous := n.state[e.Key]
		created := cmp.Or(n.origins[previous].Created, e.Revision)
		n.origins[e] = workloads.WatchOrigin{Created: created, PreviousRevision: previous.Revision, PreviousValue: previous.Value}
		if !e.Deleted {
			n.state[e.Key] = e
		} else {
			delete(n.state, e.Key)
		}
	}
}

func (n *revisionNode) save(out *machine.Effects, events changes) {
	n.apply(events)
	out.Put(fmt.Sprintf("%012d", n.revision()), revisionPacket{Changes: events}.encode())
}

func (n *revisionNode) Timer(out *machine.Effects, _ int) {
	if n.self != 0 {
		out.Send(0, revisionPacket{Revision: n.revision()}.encode())
		out.SetTimer(30*time.Millisecond, 0)
	}
}

func (n *revisionNode) Receive(out *machine.Effects, from int, payload string) {
	p := decodePacket(payload)
	if n.self == 0 {
		out.Send(from, revisionPacket{Revision: p.Revision, Log: n.log[p.Revision:]}.encode())
	} else if p.Revision == n.revision() {
		for _, events := range p.Log {
			n.save(out, events)
		}
	}
}

func (n *revisionNode) Request(out *machine.Effects, request machine.Request) {
	text, _ := request.Value.Text()
	asked := decodePacket(text)
	reply := revisionPacket{Revision: n.revision()}
	switch request.F {
	case "write":
		reply = n.write(out, asked.Changes)
		if n.strikes("failed-write-event", reply.Revision) {
			out.Refuse(request.ID, "busy")
			return
		}
	case "watch":
		reply.Cursor = n.firstCursor(asked.Cursor)
	case "next":
		reply = n.next(asked)
		reply.Messages = n.narrow(reply.Messages, asked.Selection)
	case "read-at":
		if asked.Revision > n.revision() {
			out.Refuse(request.ID, "that is in the future")
			return
		}
		reply.Changes = n.keysAt(asked.Revision)
	case "read":
		for _, key := range slices.Sorted(maps.Keys(n.state)) {
			reply.Changes = append(reply.Changes, n.state[key])
		}
		if n.bug == "wrong-read" {
			reply.Changes = reply.Changes[min(1, len(reply.Changes)):]
		}
	}
	out.Succeed(request.ID, history.String(reply.encode()))
}

func (n *revisionNode) write(out *machine.Effects, asked changes) (reply revisionPacket) {
	var events changes
	for _, change := range asked {
		change.Revision = n.revision() + 1
		if _, exists := n.state[change.Key]; exists || !change.Deleted {
			events = append(events, change)
		} else {
			reply.Absent = append(reply.Absent, change.Key)
		}
	}
	if len(events) > 0 {
		n.save(out, events)
	}
	reply.Revision = n.revision()
	if n.strikes("duplicate-revision", reply.Revision) && len(events) > 0 || n.bug == "stale-revision" && len(events) == 0 {
		reply.Revision = max(0, reply.Revision-1)
	}
	return reply
}

func (n *revisionNode) firstCursor(from int64) int64 {
	switch {
	case from == 0:
		return n.revision() + 1
	case n.bug == "missed-start":
		return from + 1
	case n.bug == "event-before-start":
		return max(1, from-1)
	}
	return from
}

// next keeps a history that starts at a multiple of 50, some way back.
func (n *revisionNode) next(asked revisionPacket) (reply revisionPacket) {
	if oldest := n.revision()/50*50 - 100; asked.Cursor < oldest && n.bug != "silent-watch" {
		return revisionPacket{Messages: []workloads.WatchMessage{{Compacted: oldest}}}
	}
	switch {
	case n.strikes("false-compaction", asked.Cursor):
		return revisionPacket{Messages: []workloads.WatchMessage{{Compacted: asked.Cursor}}}
	case n.strikes("silent-watch", asked.Cursor):
		return revisionPacket{Cursor: asked.Cursor}
	}
	notice := workloads.WatchMessage{Progress: n.revision()}
	if n.strikes("progress-goes-back", notice.Progress) {
		notice.Progress--
	}
	if asked.Progress && n.bug == "early-progress" {
		reply.Messages = append(reply.Messages, notice)
	}
	for reply.Cursor = asked.Cursor; reply.Cursor <= n.revision() && len(reply.Messages) < asked.Most; reply.Cursor++ {
		reply.Messages = n.deliver(reply.Messages, reply.Cursor)
	}
	if asked.Progress && reply.Cursor > n.revision() {
		reply.Messages = append(reply.Messages, notice)
	}
	return reply
}

func (n *revisionNode) deliver(messages []workloads.WatchMessage, revision int64) []workloads.WatchMessage {
	events := slices.Clone(n.log[revision-1])
	message := workloads.WatchMessage{Events: events}
	switch {
	case n.strikes("missed-event", revision):
		return messages
	case n.strikes("duplicate-event", revision):
		return append(messages, message, message)
	case n.strikes("event-out-of-order", revision):
		return slices.Insert(messages, 0, message)
	case n.strikes("split-revision", revision) && len(events) > 1:
		return append(messages, workloads.WatchMessage{Events: events[:1]}, workloads.WatchMessage{Events: events[1:]})
	case n.strikes("phantom-event", revision):
		events[0].Key += 1000
	case n.strikes("wrong-revision", revision):
		events[0].Revision--
	}
	return append(messages, message)
}

type revisionClient struct {
	own, primary, reader machine.Conn
	selection            workloads.WatchSelection
	// cursor is the next revision of the watch, or 0 if there is none.
	cursor        int64
	wantsProgress bool
}

func (*revisionClient) Open(context.Context) error { return nil }

func (*revisionClient) Close() error { return nil }

func exchangePacket(ctx context.Context, conn machine.Conn, f string, request revisionPacket) (revisionPacket, error) {
	reply, err := conn.Call(ctx, machine.Request{F: f, Value: history.String(request.encode())})
	if err != nil {
		return revisionPacket{}, err
	}
	if reply.Outcome == history.Fail {
		return revisionPacket{}, workloads.Failf("%s", reply.Error)
	}
	text, _ := reply.Value.Text()
	return decodePacket(text), nil
}

func (c *revisionClient) WriteChanges(ctx context.Context, asked changes) (int64, []int64, error) {
	reply, err := exchangePacket(ctx, c.primary, "write", revisionPacket{Changes: asked})
	return reply.Revision, reply.Absent, err
}

func (c *revisionClient) OpenWatch(ctx context.Context, from int64) (int64, error) {
	return c.OpenSelectiveWatch(ctx, from, workloads.WatchSelection{})
}

func (c *revisionClient) OpenSelectiveWatch(ctx context.Context, from int64, selection workloads.WatchSelection) (int64, error) {
	c.selection = selection
	reply, err := exchangePacket(ctx, c.own, "watch", revisionPacket{Cursor: from})
	c.cursor = reply.Cursor
	return reply.Revision, err
}

func (c *revisionClient) NextMessages(ctx context.Context, most int) ([]workloads.WatchMessage, error) {
	if c.cursor == 0 {
		return nil, nil
	}
	reply, err := exchangePacket(ctx, c.own, "next", revisionPacket{Cursor: c.cursor, Most: most, Progress: c.wantsProgress, Selection: c.selection})
	c.cursor = reply.Cursor
	c.wantsProgress = false
	return reply.Messages, err
}

func (c *revisionClient) RequestProgress(context.Context) error {
	c.wantsProgress = true
	return nil
}

func (c *revisionClient) ReadKeys(ctx context.Context) (int64, changes, error) {
	reply, err := exchangePacket(ctx, c.reader, "read", revisionPacket{})
	return reply.Revision, reply.Changes, err
}
