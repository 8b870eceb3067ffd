package agent

import (
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/tunnel"
)

// GatewayCommand serves a tunnel on standard input and output.
const GatewayCommand = "gateway"

func gatewayCommand() *cobra.Command {
	return &cobra.Command{
		Use:   GatewayCommand,
		Short: "Carry the harness's connections to the nodes",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if os.Getpid() != 1 {
				return errors.New("this dials whatever it is told to, so it runs only in a container that the harness started")
			}
			return tunnel.Serve(command.Context(), struct {
				io.ReadCloser
				io.Writer
			}{os.Stdin, os.Stdout})
		},
	}
}
