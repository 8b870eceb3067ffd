package mido2pl

import (
	"context"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/trace"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks the status, read, apply and message events of all sites. The
// messages' values are remote, ready, commit and abort.
type Checker struct{}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "mido2pl" }

type check struct {
	*trace.Trace
	witness.Findings
	// lives[txn*sites+site] is what happened to a transaction at a site.
	lives   []life
	masters []int32
}

// A life has indexes of events at one site, each one more than the index so that 0 means none.
type life struct {
	status status
	// blocked and preCommit are the first time in that status; ended is the commit or abort.
	blocked, preCommit, ended int32
	receivedRemote            int32
	// changed is the latest status event.
	changed int32
	// readyReceived is at the master: its receipt of this site's ready.
	readyReceived int32
}

// Check implements [checkers.Checker].
func (Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	t, unknown := trace.Of(in.Events)
	if t == nil {
		return unknown, nil
	}
	c := check{
		Trace:   t,
		lives:   make([]life, len(t.Txns)*len(t.Sites)),
		masters: slices.Repeat([]int32{trace.None}, len(t.Txns)),
	}
	c.followStatuses()
	commits := 0
	for txn, master := range c.masters {
		if master != trace.None && c.life(int32(txn), master).status == committed {
			commits++
		}
		c.checkOutcome(int32(txn), master)
	}
	if err := c.checkSerializationGraph(); err != nil {
		return checkers.Result{}, err
	}
	for site := range int32(len(t.Sites)) {
		if err := c.checkSnapshotReads(site); err != nil {
			return checkers.Result{}, err
		}
	}
	result := c.Result(fmt.Sprintf("the statuses of %s, %s of them committed",
		words.Count(len(t.Txns), "transaction"), words.Number(commits)))
	t.DoubtSilence(&result)
	if commits == 0 {
		result.Doubt("no transaction reached the status committed")
	}
	return result, nil
}

func (c *check) life(txn, site int32) *life { return &c.lives[int(txn)*len(c.Sites)+int(site)] }

func ref(site, indexPlusOne int32) trace.Ref { return trace.Ref{Site: site, Index: indexPlusOne - 1} }

func (c *check) report(anomaly string, txn int32, offending []trace.Ref, format string, args ...any) {
	c.Add(anomaly, c.When(offending...), func() checkers.Anomaly { return c.Tell(txn, trace.Claimf(format, args...), offending...) })
}

// checkOutcome compares what the sites made of one transaction.
func (c *check) checkOutcome(txn, master int32) {
	id := c.Txns[txn].ID
	global := &life{}
	if master != trace.None {
		global = c.life(txn, master)
	}
	decided := ref(master, global.ended)
	for site := range int32(len(c.Sites)) {
		local := c.life(txn, site)
		ended := ref(site, local.ended)
		finished := c.Sites[site].Ended()
		switch offending := []trace.Ref{decided, ended}; {
		case site == master:
		case local.status == committed && (global.status != committed || !c.Before(decided, ended)):
			c.report("property-2", txn, offending, "%s committed %s before its master had.", c.Name(site), id)
		case !c.Txns[txn].Begin.Exists():
			// It was read-only, or aborted before it sent its write set.
		case global.status == committed && (local.status == aborted || !c.Before(ref(site, local.blocked), decided)):
			c.report("property-2", txn, offending, "%s committed %s, while at %s it was idle or aborted.", c.Name(master), id, c.Name(site))
		case global.status == committed && !c.followsLemma3(txn, master, site):
			c.report("lemma-3", txn, offending,
				"%s committed %s without the chain begin_commit, receive_remote, execute_remote, receive_ready through %s.",
				c.Name(master), id, c.Name(site))
		case global.status == committed && finished && local.status != committed:
			c.report("lemma-1", txn, offending, "%s committed %s, but %s never did.", c.Name(master), id, c.Name(site))
		case global.status == aborted && finished && local.status != aborted:
			c.report("lemma-2", txn, offending,
				"%s aborted %s after sending its write set, but %s never did.", c.Name(master), id, c.Name(site))
		}
	}
}

func (c *check) followsLemma3(txn, master, site int32) bool {
	global := c.life(txn, master)
	local := c.life(txn, site)
	chain := [...]trace.Ref{
		ref(master, global.preCommit),
		ref(site, local.receivedRemote),
		ref(site, local.blocked),
		ref(master, local.readyReceived),
		ref(master, global.ended),
	}
	for i := 1; i < len(chain); i++ {
		if !chain[i].Exists() || !c.Before(chain[i-1], chain[i]) {
			return false
		}
	}
	return true
}

// followStatuses checks Property 1, and the parts of Property 2 that concern one site.
func (c *check) followStatuses() {
	numbers := make(map[string]int32, len(c.Txns))
	for txn := range c.Txns {
		numbers[c.Txns[txn].ID] = int32(txn)
	}
	// A decision that was delivered must take effect before the site delivers anything else.
	pending := trace.Ref{Index: trace.None}
	pendingTxn := int32(0)
	for at, e := range c.All() {
		if pending.Exists() && pending.Site == at.Site && (e.Type == history.EventDeliver || e.Type == history.EventEnd) {
			if status := c.life(pendingTxn, at.Site).status; status == blocked || status == preCommit {
				c.report("property-2", pendingTxn, []trace.Ref{pending},
					"%s delivered %s, but the status stayed %s.", e.Site, c.Describe(pending), status)
			}
			pending.Index = trace.None
		}
		if e.Type == history.EventStatus {
			c.changeStatus(at, e)
		}
		if e.Type != history.EventDeliver || !c.Sends[c.Subject(at)].Exists() {
			continue
		}
		send := c.Sends[c.Subject(at)]
		txn, known := numbers[c.Event(send).Txn]
		switch kind := c.Event(send).Value; {
		case !known:
		case kind == "remote":
			setOnce(&c.life(txn, at.Site).receivedRemote, at)
		case kind == "ready" && c.masters[txn] == at.Site:
			setOnce(&c.life(txn, send.Site).readyReceived, at)
		case kind == history.Commit || kind == history.Abort:
			pending = at
			pendingTxn = txn
		}
	}
}

func setOnce(indexPlusOne *int32, at trace.Ref) {
	if *indexPlusOne == 0 {
		*indexPlusOne = at.Index + 1
	}
}
