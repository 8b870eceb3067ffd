package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/internal/words"
)

func cleanCommand() *cobra.Command {
	var images bool
	command := &cobra.Command{
		Use:     "clean",
		Short:   "Remove the containers, networks and volumes that killed runs left, and clusters that were kept",
		Example: "  onecopy clean\n  onecopy clean --images",
		Args:    takesNothing,
		RunE: func(command *cobra.Command, _ []string) error {
			engine, err := docker.Connect(command.Context())
			if err != nil {
				return fmt.Errorf("%w\nStart the engine, or set DOCKER_HOST, and run clean again", err)
			}
			defer engine.Close()
			removed, alive, err := engine.Clean(command.Context())
			if err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "Removed what was left of %s, and left %s alone.\n",
				words.Count(removed, "run"), words.Count(alive, "live run"))
			if images {
				removed, err = engine.RemoveImages(command.Context())
				fmt.Fprintf(command.OutOrStdout(), "Removed %s.\n", words.Count(removed, "image"))
			}
			return err
		},
	}
	command.Flags().BoolVar(&images, "images", false, "also remove the unused images that onecopy built from Go programs")
	return command
}
