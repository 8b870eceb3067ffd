package agent

import (
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
)

func enterCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "enter JSON",
		Short: "Mount a node's disk, and start the node",
		Args:  cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			var entry disk.Entry
			if err := json.Unmarshal([]byte(args[0]), &entry); err != nil || len(entry.Command) == 0 {
				return errors.New("this mounts over a folder, so it runs only in a container that the harness started")
			}
			return entry.Run()
		},
	}
}
