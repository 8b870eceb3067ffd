package agent

import (
	"encoding/json"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/supervisor"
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

func superviseCommand() *cobra.Command {
	return &cobra.Command{
		Use:                "supervise FOLDER COMMAND...",
		Short:              "Run a node's command again after each kill, without the disk that it had mounted",
		Args:               cobra.MinimumNArgs(2),
		DisableFlagParsing: true,
		RunE: func(_ *cobra.Command, args []string) error {
			status, err := supervisor.Run(args[1:], func() error { return disk.Unmount(args[0]) })
			if err == nil {
				os.Exit(status)
			}
			return err
		},
	}
}
