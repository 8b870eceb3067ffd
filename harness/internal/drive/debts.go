package drive

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/overdue"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A creditor is a client that may still be owed something when the workload has ended.
type creditor struct {
	*worker
	session workloads.Session
	owed    func() (overdue.Debt, bool)
}

// retire closes a client whose work is done, unless something is owed to its connection.
func (r *Run) retire(ctx context.Context, w *worker, session workloads.Session) {
	waiting, isCreditor := session.(overdue.Creditor)
	if !isCreditor {
		w.close(ctx)
		return
	}
	c := creditor{w, session, waiting.Owed}
	debt, _ := c.debt()
	if debt.IsShared {
		w.close(ctx)
	}
	w.timeout = r.ownTimeout()
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if debt.IsShared || w.client != nil {
		r.creditors = append(r.creditors, c)
	}
}

func (r *Run) closeCreditors(ctx context.Context) {
	for _, c := range r.creditors {
		c.close(ctx)
	}
	r.creditors = nil
}

// collectDebts is for a cluster that has settled. If it has not, liveness has the better account of why nothing comes.
func (r *Run) collectDebts(ctx context.Context) {
	slices.SortFunc(r.creditors, func(a, b creditor) int { return cmp.Compare(a.process, b.process) })
	r.Scheduler.Parallel(len(r.creditors), func(i int) { r.creditors[i].collect(ctx) })
	r.closeCreditors(ctx)
}

// debtPatience allows for TCP, whose pause before a retransmission grows to the length of the outage, up to two minutes.
func (r *Run) debtPatience() time.Duration { return r.Spec.Grace + min(r.Spec.Time, 2*time.Minute) }

func (c creditor) debt() (overdue.Debt, bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.owed()
}

// collect goes on for as long as the debt shrinks. A connection that breaks is owed nothing more, since it has been told.
func (c creditor) collect(ctx context.Context) {
	debt, isOwed := c.debt()
	lastPaid := c.Scheduler.Now()
	for isOwed && c.Recorder.Err() == nil && ctx.Err() == nil {
		waited := c.Scheduler.Now() - lastPaid
		c.isLastTry = waited > c.debtPatience()
		before := debt.Reached
		answered := c.request(ctx, debt.Collect)
		debt, isOwed = c.debt()
		switch {
		case !isOwed || !answered && !debt.IsShared:
			return
		case debt.Reached > before:
			lastPaid = c.Scheduler.Now()
		case debt.IsFollowUp:
		case c.isLastTry:
			return
		default:
			isOwed = debt.Nudge.F == "" || c.request(ctx, debt.Nudge)
			c.Scheduler.Sleep(ctx, min(waited/4, time.Second)+time.Millisecond)
		}
	}
}

func (c creditor) request(ctx context.Context, request overdue.Request) (answered bool) {
	op := workloads.Op(request)
	answer, err := c.do(ctx, history.PhaseMain, op)
	c.observe(c.session, op, answer, err)
	return err == nil
}
