package site

import (
	"fmt"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/target/machine"
	"github.com/onecopy-harness/onecopy/target/refdb/internal/broadcast"
	"github.com/onecopy-harness/onecopy/target/refdb/internal/wire"
)

// The functions that a client can request.
const (
	// FTxn runs the transaction in the value.
	FTxn = "txn"
	// FBroadcast sends [topic note] to every site.
	FBroadcast = "broadcast"
	// FDelivered returns a topic's notes in the order in which this site delivered them.
	FDelivered = "delivered"
	// FCheckpoint takes a global checkpoint and returns its number.
	FCheckpoint = "checkpoint"
	// FSnapshot returns the latest checkpoint.
	FSnapshot = "snapshot"
	// FStatus returns whether the site is idle, what is pending if not, and its vector clock.
	FStatus = "status"
)

const (
	tickEvery = 20 * time.Millisecond
	// Patience is how long a site waits for a lock or a vote.
	Patience = 300 * time.Millisecond
	// Past these a site refuses new work, which keeps its memory flat through a long partition.
	maxBacklog = 4096
	maxActive  = 1024
)

// Timers.
const (
	tickTimer = iota
	// workTimer fires as soon as the inputs that are already waiting have had their turn.
	workTimer
)

// A protocol replicates transactions.
type protocol interface {
	// submit starts a client's transaction at this site.
	submit(t *txn)
	// deliver takes a message about a transaction.
	deliver(from int, m *message)
	// resume takes up the transactions that were on disk.
	resume()
	// expire deals with a transaction whose deadline has passed.
	expire(t *txn)
	// work runs on the workTimer.
	work()
	// advance starts whatever the step has made possible.
	advance()
}

// A Site is a [machine.Node].
type Site struct {
	Config
	out         *machine.Effects
	links       *broadcast.Layer
	replica     replica
	protocol    protocol
	checkpoints checkpoints
	notes       map[history.Value]history.Value
	// active lists the undecided transactions in order of arrival.
	active []*txn

	counters, saved counters
	scratch         wire.Writer
}

type counters struct {
	// clock is the Lamport clock, and begun counts the transactions and checkpoints begun here.
	clock, begun uint64
}

// New returns a site that has not started.
func New(config Config) (*Site, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	s := &Site{Config: config, notes: map[history.Value]history.Value{}}
	mistakes := broadcast.Mistakes{FIFOOnly: s.Bug == FIFOOnly, Redeliver: s.Bug == Redeliver}
	s.links = broadcast.New(s.Self, s.Names, mistakes, s.deliver)
	s.replica = replica{Site: s, objects: map[history.Value]*object{}}
	s.checkpoints = checkpoints{Site: s, data: map[history.Value]history.Value{}, turn: s.Self}
	if s.Protocol == TwoPhaseCommit {
		s.protocol = &twoPhase{Site: s, holders: map[history.Value]*txn{}}
	} else {
		s.protocol = &mido{Site: s, engine: engine{locks: map[history.Value]*lock{}}}
	}
	return s, nil
}

// Start implements [machine.Node].
func (s *Site) Start(out *machine.Effects, disk []machine.Record) error {
	s.out = out
	if err := s.load(disk); err != nil {
		return err
	}
	s.links.Start(out)
	if slices.ContainsFunc(s.active, s.inDoubt) {
		out.Reach(recoveredInDoubt)
	}
	s.protocol.resume()
	s.checkpoints.resume()
	out.SetTimer(tickEvery, tickTimer)
	s.endStep()
	return nil
}

// Request implements [machine.Node].
func (s *Site) Request(out *machine.Effects, request machine.Request) {
	s.out = out
	switch request.F {
	case FTxn:
		s.submit(request)
	case FBroadcast:
		s.broadcastNote(request)
	case FDelivered:
		out.Succeed(request.ID, s.notes[request.Value])
	case FCheckpoint:
		s.checkpoints.request(request)
	case FSnapshot:
		out.Succeed(request.ID, s.checkpoints.snapshot())
	case FStatus:
		out.Succeed(request.ID, s.status())
	default:
		out.Refuse(request.ID, fmt.Sprintf("unknown function %.40q", request.F))
	}
	s.endStep()
}

// Receive implements [machine.Node].
func (s *Site) Receive(out *machine.Effects, from int, payload string) {
	s.out = out
	s.links.Receive(out, from, payload)
	s.endStep()
}

// Timer implements [machine.Node].
func (s *Site) Timer(out *machine.Effects, timer int) {
	s.out = out
	if timer == workTimer {
		s.protocol.work()
	} else {
		s.tick()
	}
	s.endStep()
}

func (s *Site) tick() {
	s.out.SetTimer(tickEvery, tickTimer)
	s.links.Tick(s.out)
	for _, t := range slices.Clone(s.active) {
		if !t.finished && s.overdue(t) {
			s.protocol.expire(t)
		}
	}
	s.checkpoints.tick()
}

func (s *Site) overdue(t *txn) bool {
	left := t.deadline - s.out.Now
	// A deadline that is too far off means that the clock has jumped back.
	return left <= 0 || left > 3*Patience
}

func (s *Site) endStep() {
	s.protocol.advance()
	s.checkpoints.finalise()
	s.links.Flush(s.out)
	if s.counters != s.saved {
		s.saved = s.counters
		s.scratch = s.scratch[:0].Uint(s.counters.clock).Uint(s.counters.begun)
		s.out.Put(string(countersKey), string(s.scratch))
	}
	s.out.SkipSync = s.Bug == SkipSync
	s.out.ReplyFirst = s.Bug == ReplyBeforeSync
}

func (s *Site) submit(request machine.Request) {
	mops, err := ParseTxn(request.Value)
	switch {
	case err != nil:
		s.out.Refuse(request.ID, err.Error())
	case len(s.active) >= maxActive:
		s.out.Refuse(request.ID, "too many transactions are waiting")
	case slices.ContainsFunc(mops, isWrite) && s.links.Backlog() >= maxBacklog:
		s.out.Refuse(request.ID, "a site is too far behind")
	default:
		t := s.newTxn(s.nextID())
		t.client = &client{request: request.ID, op: request.Op, execution: execution{mops: mops}}
		t.age = s.tock()
		t.client.submitted = t.age
		s.protocol.submit(t)
	}
}

func (s *Site) nextID() id {
	s.counters.begun++
	return id{s.Self, s.counters.begun}
}

// tock advances the Lamport clock.
func (s *Site) tock() uint64 {
	s.counters.clock++
	return s.counters.clock
}

func (s *Site) broadcast(m message, txn string) {
	m.clock = s.counters.clock
	s.scratch = m.encode(s.scratch[:0])
	s.links.Broadcast(s.out, s.scratch, messageNames[m.kind], txn)
}

func (s *Site) deliver(from int, body string) {
	m, err := decodeMessage(body, len(s.Names))
	if err != nil {
		return
	}
	s.counters.clock = max(s.counters.clock, m.clock)
	switch m.kind {
	case msgNote:
		s.addNote(m.keys, m.writes)
	case msgCheckpointRequest, msgCheckpointReply, msgCheckpointNumber:
		s.checkpoints.deliver(from, &m)
	default:
		s.protocol.deliver(from, &m)
	}
}

// everyone has a bit for each site.
func (s *Site) everyone() uint64 { return 1<<len(s.Names) - 1 }

func (s *Site) status() history.Value {
	var vector history.Value
	for _, count := range s.links.Vector() {
		vector = vector.Append(history.Int(int64(count)))
	}
	pending := s.pending()
	return history.Map(
		history.String("site"), history.String(s.Names[s.Self]),
		history.String("protocol"), history.String(string(s.Protocol)),
		history.String("undecided"), history.Int(int64(len(s.active))),
		history.String("idle"), history.Bool(len(pending) == 0),
		history.String("pending"), history.String(words.And(pending)),
		history.String("vector"), vector,
	)
}

// pending describes each kind of work that keeps the site from being idle.
func (s *Site) pending() (work []string) {
	if len(s.active) > 0 {
		var labels []string
		for _, t := range s.active {
			labels = append(labels, t.label)
		}
		work = append(work, words.Count(len(labels), "undecided transaction")+" ("+words.Some(labels)+")")
	}
	if backlog := s.links.Backlog(); backlog > 0 {
		work = append(work, words.Count(int64(backlog), "message")+" that some site has not acknowledged")
	}
	if open := len(s.checkpoints.open); open > 0 {
		work = append(work, words.Count(open, "unfinished checkpoint"))
	} else if !s.checkpoints.idle() {
		work = append(work, words.Count(len(s.checkpoints.log), "commit")+" waiting for a checkpoint")
	}
	return work
}
