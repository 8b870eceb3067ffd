package agent

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/vdso"
)

// A Trial is something that faults need of the engine's kernel. The command try takes one, and fails with the reason if it is lacking.
type Trial string

// The trials.
const (
	OfFirewall Trial = "firewall"
	OfShaping  Trial = "shaping"
	OfMounting Trial = "mounting"
	OfPatching Trial = "patching"
	// ofWaiting is no trial, but the process that OfPatching patches.
	ofWaiting Trial = "waiting"
)

func tryCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "try TRIAL",
		Short: "See whether this container can do what some faults need",
		Args:  cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if Trial(args[0]) == ofWaiting {
				time.Sleep(Lease)
				return nil
			}
			if os.Getpid() != 1 {
				return errors.New("this leaves rules or a mount behind, so it runs only in a container that the harness started")
			}
			return Trial(args[0]).run()
		},
	}
}

func (t Trial) run() error {
	switch t {
	case OfFirewall:
		return tryLinks(Links{Clients: Clients{Ports: []int{Port}, LoseReplies: true}})
	case OfShaping:
		return tryLinks(Links{Loss: 1})
	case OfMounting:
		return disk.TryMounting()
	case OfPatching:
		return tryPatching()
	}
	return fmt.Errorf("there is no trial %q", t)
}

func tryLinks(links Links) error {
	f, err := newFirewall()
	if err != nil {
		return err
	}
	return f.set(links)
}

// tryPatching leaves its child to end with the container.
func tryPatching() error {
	child := exec.Command("/proc/self/exe", append(slices.Clone(os.Args[1:len(os.Args)-1]), string(ofWaiting))...)
	if err := child.Start(); err != nil {
		return err
	}
	var clocks vdso.Keeper
	if err := clocks.Set(vdso.Setting{Offset: time.Hour}); err != nil {
		return err
	}
	// A reading fails if a signal comes meanwhile, or the machine is too busy for it to be exact.
	reading, err := clocks.Read()
	for deadline := time.Now().Add(Lease / 3); err != nil && !errors.Is(err, fs.ErrPermission) && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
		reading, err = clocks.Read()
	}
	if err == nil && (reading.Off-time.Hour).Abs() > vdso.Tolerance {
		return fmt.Errorf("a clock that was moved by an hour is off by %s", reading.Off)
	}
	return err
}
