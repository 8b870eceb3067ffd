package history

import (
	"slices"

	"github.com/onecopy-harness/onecopy/internal/memory"
)

// None stands for a missing position or process in a [Call].
const None = -1

// A Call is one client operation: its invocation and its completion.
type Call struct {
	// Invoke and Complete are positions in the history. Either can be None.
	Invoke, Complete int32
	// Client numbers the call's process, counting from 0, or is None.
	Client int32
	// Outcome is OK, Fail or Info. A call that never completed is Info.
	Outcome Type
}

// Position is where the call ends, or starts if it never ends. It identifies the call.
func (c Call) Position() int {
	if c.Complete != None {
		return int(c.Complete)
	}
	return int(c.Invoke)
}

// Request is the position of the line that says what was asked. Only an ok
// completion is sure to repeat it: a failure's value may be an error message.
func (c Call) Request() int {
	if c.Invoke != None {
		return int(c.Invoke)
	}
	return int(c.Complete)
}

// Pairing is a history's client operations, matched with their completions.
type Pairing struct {
	// Calls are in the order in which they start.
	Calls []Call
	// Clients is the number of distinct processes.
	Clients int
	// Uninvoked counts the calls without an invocation. Real time puts nothing before them.
	Uninvoked int
	// Anonymous counts the calls without a process. They are in no session.
	Anonymous int
	// Ambiguous counts the completions that could belong to several invocations. Each is given the
	// earliest, so real time says less of it, and one that is not ok and fits none is left out.
	Ambiguous int
}

// Pairing matches completions with invocations. Callers must not change the result.
func (h *History) Pairing() *Pairing {
	h.pairOnce.Do(func() { h.pairing = h.pair() })
	return h.pairing
}

type pairer struct {
	*Pairing
	history *History
	clients map[Value]int32
	// recent saves most looks into clients.
	recent [256]struct {
		process Value
		client  int32
	}
	// open[client+1] lists the client's calls that have not completed.
	open [][]int32
}

func (h *History) pair() *Pairing {
	p := pairer{
		Pairing: &Pairing{Calls: memory.Make[Call](0, h.countCalls())},
		history: h,
		clients: map[Value]int32{{}: None},
		open:    make([][]int32, 1),
	}
	for i := range int32(h.length) {
		r := h.row(int(i))
		process := h.process(r)
		if isNemesis(process) {
			continue
		}
		client := p.client(process)
		if r.typ == Invoke {
			p.open[client+1] = append(p.open[client+1], int32(len(p.Calls)))
			p.start(Call{Invoke: i, Complete: None, Client: client, Outcome: Info})
			continue
		}
		wasInvoked := p.complete(client, i)
		if !wasInvoked {
			p.Uninvoked++
			p.start(Call{Invoke: None, Complete: i, Client: client, Outcome: r.typ})
		}
	}
	if p.Ambiguous > 0 {
		slices.SortStableFunc(p.Calls, func(a, b Call) int { return a.Request() - b.Request() })
	}
	return p.Pairing
}

// countCalls guesses, from whether the history starts with invocations, so that the calls are seldom copied.
func (h *History) countCalls() int {
	if h.length > 0 && h.row(0).typ == Invoke || h.length > 1 && h.row(1).typ == Invoke {
		return h.length/2 + h.length/64 + 1
	}
	return h.length
}

func (p *pairer) client(process Value) int32 {
	n, isInt := process.Int()
	recent := &p.recent[uint64(n)%uint64(len(p.recent))]
	if !isInt || recent.process != process {
		client := p.findClient(process)
		if !isInt {
			return client
		}
		recent.process = process
		recent.client = client
	}
	return recent.client
}

func (p *pairer) findClient(process Value) int32 {
	client, seen := p.clients[process]
	if !seen {
		client = int32(p.Clients)
		p.clients[process] = client
		p.open = append(p.open, nil)
		p.Clients++
	}
	return client
}

func (p *pairer) start(call Call) {
	if call.Client == None {
		p.Anonymous++
	}
	p.Calls = append(p.Calls, call)
}

func (p *pairer) complete(client, position int32) bool {
	open := p.open[client+1]
	if len(open) == 0 {
		return false
	}
	chosen := len(open) - 1
	fitting := 1
	if len(open) > 1 {
		chosen, fitting = p.disambiguate(open, position)
	}
	if fitting != 1 {
		p.Ambiguous++
	}
	outcome := p.history.row(int(position)).typ
	if fitting == 0 && outcome != OK {
		return true // it could be any of them, so they all stay indeterminate
	}
	call := &p.Calls[open[chosen]]
	call.Complete = position
	call.Outcome = outcome
	p.open[client+1] = slices.Delete(open, chosen, chosen+1)
	return true
}

// disambiguate picks among several open calls of one process, as happens when a
// file has no processes. Calls that asked the same thing cannot be told apart,
// so each is given the earliest of their invocations: that can only loosen the
// real-time order, never invent one.
func (p *pairer) disambiguate(open []int32, position int32) (chosen, fitting int) {
	const lookBack = 1024 // keeps a file of never-completed calls linear
	completion := p.history.At(int(position))
	chosen = len(open) - 1
	earliest := int32(None)
	for i := max(0, len(open)-lookBack); i < len(open); i++ {
		call := &p.Calls[open[i]]
		invocation := p.history.At(int(call.Invoke))
		if invocation.F == completion.F && agreeOnFields(&invocation, &completion) && fills(completion.Value, invocation.Value) {
			if earliest == None {
				earliest = call.Invoke
			}
			chosen = i
			call.Invoke = earliest
			fitting++
		}
	}
	return chosen, fitting
}

// fills reports whether answer is request with some nils filled in.
func fills(answer, request Value) bool {
	if request.IsNil() || answer == request {
		return true
	}
	if request.Kind() != KindVector || answer.Kind() != KindVector {
		return false
	}
	answers := answer.body()
	requests := request.body()
	for answers != "" && requests != "" {
		answer, answers = cut(answers)
		request, requests = cut(requests)
		if !fills(answer, request) {
			return false
		}
	}
	return requests == ""
}

// agreeOnFields reports whether two lines name no different keys or clients.
func agreeOnFields(a, b *Op) bool {
	for _, name := range []string{"key", "client"} {
		first := a.Extra.Field(name)
		second := b.Extra.Field(name)
		if !first.IsNil() && !second.IsNil() && first != second {
			return false
		}
	}
	return true
}
