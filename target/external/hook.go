package external

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"
	"os/exec"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/target"
)

// A hook is a command that stands in for a method of a Go target. It succeeds by exiting with 0.
type hook struct {
	// Run runs beside the client, and Exec in a node's container.
	Run  []string `yaml:"run"`
	Exec []string `yaml:"exec"`
	// Role is that of the nodes through which it acts.
	Role string `yaml:"role"`
}

type hooks struct {
	Setup        *hook `yaml:"setup"`
	Leader       *hook `yaml:"leader"`
	Transfer     *hook `yaml:"transfer"`
	Settled      *hook `yaml:"settled"`
	RemoveMember *hook `yaml:"remove_member"`
	AddMember    *hook `yaml:"add_member"`
	Compact      *hook `yaml:"compact"`
	Snapshot     *hook `yaml:"snapshot"`
	SetClock     *hook `yaml:"set_clock"`
	HaltAt       *hook `yaml:"halt_at"`
}

// A slot is the place for a hook in a file.
type slot struct {
	key string
	// implements names the interface of package target that the hook is for.
	implements string
	// isOfOneNode is set if the method of that interface is given one node, and not the cluster.
	isOfOneNode bool
	hook        *hook
}

func (h *hooks) slots() []slot {
	return []slot{
		{"setup", "Preparer", false, h.Setup},
		{"leader", "Led", false, h.Leader},
		{"settled", "Settler", false, h.Settled},
		{"remove_member", "Membership", false, h.RemoveMember},
		{"add_member", "Membership", false, h.AddMember},
		{"compact", "Compactor", true, h.Compact},
		{"transfer", "Transferrer", true, h.Transfer},
		{"snapshot", "Snapshotter", true, h.Snapshot},
		{"set_clock", "ClockSetter", true, h.SetClock},
		{"halt_at", "Aimer", true, h.HaltAt},
	}
}

// given returns the hooks that the file has, by their keys.
func (h *hooks) given() iter.Seq2[string, *hook] {
	return func(yield func(string, *hook) bool) {
		for _, s := range h.slots() {
			if s.hook != nil && !yield(s.key, s.hook) {
				return
			}
		}
	}
}

// errNoHook is for a caller that has passed over the description's Without.
var errNoHook = errors.New("the target file has no hook for that")

var errHookTooSlow = errors.New("the hook had not finished when its time was up")

// among returns the nodes through which the hook may act.
func (h *hook) among(cluster []target.Endpoint) []target.Endpoint {
	return slices.DeleteFunc(slices.Clone(cluster), func(node target.Endpoint) bool { return h.Role != "" && node.Role != h.Role })
}

// call returns what the hook printed, without the space around it.
func (e *external) call(ctx context.Context, h *hook, s scope, via target.Endpoint) (string, error) {
	if h == nil {
		return "", errNoHook
	}
	s.Via = peer{via.Node, via.Ports}
	if len(h.Exec) > 0 {
		return via.Exec(ctx, s.expandAll(h.Exec)...)
	}
	var printed, complaints bytes.Buffer
	command := e.command(ctx, s.expandAll(h.Run))
	command.Stdout = &printed
	command.Stderr = &complaints
	err := command.Run()
	said := slices.Concat(printed.Bytes(), complaints.Bytes())
	_, _ = via.Log.Write(said) // the log is only for people
	// ErrWaitDelay means that it succeeded, and only its output was slow to end.
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return strings.TrimSpace(printed.String()), nil
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		// "signal: killed" would send the user looking for who killed it.
		err = errHookTooSlow
	}
	return "", fmt.Errorf("%s: %w%s", command.Args[0], err, tail(said[max(0, len(said)-tailLength):]).lastLine())
}
