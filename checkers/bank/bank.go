// Package bank checks that transfers between accounts neither make nor lose money.
package bank

import (
	"context"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks a history of read, whose value maps accounts to balances, and
// transfer, whose value has from, to and amount. An optional init gives the first balances.
type Checker struct {
	// Total is the money in the bank. If it is nil it comes from the init
	// operation, or else from the first reads.
	Total *int64
	// AllowNegative accepts balances below zero.
	AllowNegative bool
}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "bank" }

type read struct {
	position int
	total    int64
	// isQuiet is set if no transfer can have taken effect while it ran, so that it cannot be torn.
	isQuiet bool
	isEmpty bool
}

// A span is the least and the most that an account can end with.
type span struct{ least, most int64 }

type check struct {
	witness.Findings
	options Checker
	history *history.History
	reads   []read
	// accounts is nil unless the history has an init.
	accounts map[string]span
	// opening has the position of the init, or of the read that gave the total, and changes those of each account's transfers.
	opening []int
	changes map[string][]int
	// busyUntil is when the transfers so far had all ended, and hasTransfer is set once one has succeeded.
	busyUntil   int
	hasTransfer bool
}

// Check implements [checkers.Checker].
func (checker Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	c := check{options: checker, history: in.History}
	for _, call := range c.history.Pairing().Calls {
		if err := c.add(call); err != nil {
			return checkers.Result{}, err
		}
	}
	if len(c.reads) == 0 {
		return checkers.NothingRead(), nil
	}
	var notes []string
	if c.options.Total == nil {
		first, found := c.firstTrustedRead()
		if !found {
			return checkers.Unknownf("every read was empty, so nothing was tested"), nil
		}
		c.options.Total = &first.total
		c.opening = []int{first.position}
		notes = append(notes, fmt.Sprintf("The history does not say how much money there is, so the total of operation %d, %d, was taken as right.",
			c.history.At(first.position).Index, first.total))
	}
	for _, r := range c.reads {
		op := c.history.At(r.position)
		if r.total != *c.options.Total {
			c.Add("wrong-total", r.position, func() checkers.Anomaly { return c.wrongTotal(r) })
		}
		c.checkBalances(r.position, op)
	}
	result := c.Result(fmt.Sprintf("%s of a bank that holds %d", words.Count(len(c.reads), "read"), *c.options.Total))
	result.Notes = notes
	basis.Note(&result, c.hasTransfer, true)
	return result, nil
}

func (c *check) wrongTotal(r read) checkers.Anomaly {
	op := c.history.At(r.position)
	total := *c.options.Total
	// Every balance counts, so none is left out.
	anomaly := witness.New(c.history, append([]int{r.position}, c.opening...), []history.Value{op.Value}, fmt.Sprintf(
		"Operation %d%s read balances that add up to %d, but the bank holds %d.", op.Index, witness.On(c.history, r.position), r.total, total))
	anomaly.Steps = []string{fmt.Sprintf("The sum of %s is %d, which is off by %+d from %d.",
		words.Count(countAccounts(op.Value), "balance"), r.total, r.total-total, total)}
	return anomaly
}

func (c *check) add(call history.Call) error {
	switch request := c.history.At(call.Request()); {
	case request.F == "transfer":
		return c.addTransfer(call, request.Value)
	case request.F != "read" && request.F != "init":
		return c.history.Errorf(call.Request(), "the bank model has no operation %.40q; it has read, transfer and init", request.F)
	case call.Outcome != history.OK:
	case request.F == "read":
		total, err := c.sum(int(call.Complete))
		c.reads = append(c.reads, read{
			position: int(call.Complete),
			total:    total,
			isQuiet:  c.busyUntil <= call.Request(),
			isEmpty:  c.history.At(int(call.Complete)).Value.Len() == 0,
		})
		return err
	default:
		total, err := c.sum(call.Request())
		c.accounts = map[string]span{}
		c.opening = []int{call.Request()}
		c.changes = map[string][]int{}
		if c.options.Total == nil {
			c.options.Total = &total
		}
		for account, balance := range balancesOf(request.Value) {
			n, _ := balance.Int()
			c.accounts[name(account)] = span{n, n}
		}
		return err
	}
	return nil
}

func (c *check) sum(position int) (total int64, err error) {
	balances := c.history.At(position).Value
	if balances.Kind() != history.KindMap && balances.Kind() != history.KindVector {
		return 0, c.history.Errorf(position, "a bank read returns a map from account to balance, or a list of balances, not %s", balances.Brief())
	}
	for account, balance := range balancesOf(balances) {
		n, isInt := balance.Int()
		if !isInt && !balance.IsNil() {
			return 0, c.history.Errorf(position,
				"the balance of account %s is %s, but must be an integer", account.Brief(), balance.Brief())
		}
		total += n
	}
	return total, nil
}

func (c *check) addTransfer(call history.Call, transfer history.Value) error {
	from, to, moved := partsOf(transfer)
	amount, isInt := moved.Int()
	if !isInt {
		return c.history.Errorf(call.Request(), "a transfer has from, to and an integer amount, not %s", transfer.Brief())
	}
	c.addChange(name(from), -amount, call)
	c.addChange(name(to), amount, call)
	c.noteOverlap(call)
	return nil
}

func (c *check) addChange(account string, change int64, call history.Call) {
	s, known := c.accounts[account]
	switch {
	case !known || call.Outcome == history.Fail:
		return
	case call.Outcome == history.OK:
		c.accounts[account] = span{s.least + change, s.most + change}
	default:
		c.accounts[account] = span{s.least + min(change, 0), s.most + max(change, 0)}
	}
	c.changes[account] = append(c.changes[account], witness.Shown(c.history, call)...)
}

func (c *check) checkBalances(position int, op history.Op) {
	for account, balance := range balancesOf(op.Value) {
		n, _ := balance.Int()
		s, known := c.accounts[name(account)]
		report := func(anomaly, format string, args ...any) {
			c.Add(anomaly, position, func() checkers.Anomaly {
				summary := fmt.Sprintf("Operation %d%s read %s.", op.Index, witness.On(c.history, position), fmt.Sprintf(format, args...))
				shown := witness.New(c.history, c.grounds(anomaly, position, account), []history.Value{account}, summary)
				if anomaly == "wrong-balance" {
					shown.Steps = append(shown.Steps, fmt.Sprintf(
						"With every acknowledged transfer, and any of the indeterminate ones, account %s has from %d to %d.", account, s.least, s.most))
				}
				return shown
			})
		}
		switch {
		case balance.IsNil():
			report("nil-balance", "no balance for account %s", account)
		case n < 0 && !c.options.AllowNegative:
			report("negative-value", "a balance of %d for account %s", n, account)
		case c.accounts != nil && !known:
			report("unexpected-key", "account %s, which was never opened", account)
		case known && op.Phase == history.PhaseFinal && (n < s.least || n > s.most):
			report("wrong-balance", "a final balance of %d for account %s, but the transfers that may have committed leave between %d and %d",
				n, account, s.least, s.most)
		}
	}
}

// grounds lists the operations that an anomaly of one account rests on.
func (c *check) grounds(anomaly string, read int, account history.Value) []int {
	switch anomaly {
	case "unexpected-key":
		return slices.Concat([]int{read}, c.opening)
	case "wrong-balance":
		return slices.Concat([]int{read}, c.opening, c.changes[name(account)])
	}
	return []int{read}
}
