package agent

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
)

// A Trial is something that faults need of the engine's kernel. The command try takes one, and fails with the reason if it is lacking.
type Trial string

// The trials.
const (
	OfFirewall Trial = "firewall"
	OfShaping  Trial = "shaping"
	OfMounting Trial = "mounting"
)

func tryCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "try TRIAL",
		Short: "See whether this container can do what some faults need",
		Args:  cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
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
