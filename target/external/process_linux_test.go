package external_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestAClientThatHangsDiesWithAKilledHarness(t *testing.T) {
	const asHarness = "ONECOPY_TEST_AS_HARNESS"
	if os.Getenv(asHarness) != "" {
		// The client takes over the pipe to the test, which therefore ends only when the client does.
		p := newProgram(t, fmt.Sprintf("exec 3>/proc/%d/fd/1\n%secho hanging >&3; exec sleep 60", os.Getpid(), acceptOpen), "", "mapped")
		require.NoError(t, p.Open(t.Context()))
		time.Sleep(time.Minute)
	}
	harness := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	harness.Env = append(os.Environ(), asHarness+"=1", "TMPDIR="+t.TempDir())
	output, sink, err := os.Pipe()
	require.NoError(t, err)
	defer output.Close()
	harness.Stdout = sink
	require.NoError(t, errors.Join(harness.Start(), sink.Close(), output.SetDeadline(time.Now().Add(30*time.Second))))
	line, err := bufio.NewReader(output).ReadString('\n')
	require.NoError(t, errors.Join(err, harness.Process.Kill()))
	require.Error(t, harness.Wait())
	require.Equal(t, "hanging\n", line)
	_, err = io.ReadAll(output)
	require.NoError(t, err, "the client is still running")
}
