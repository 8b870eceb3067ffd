package external

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A request is a line to the client program. The first has the function open.
type request struct {
	Index history.Value `json:"index"`
	F     string        `json:"f"`
	Value history.Value `json:"value"`
	Final bool          `json:"final,omitempty"`

	Node    *member  `json:"node,omitempty"`
	Cluster []member `json:"cluster,omitempty"`
	Format  int      `json:"format,omitempty"`
}

type member struct {
	Name    string         `json:"name"`
	Address string         `json:"address"`
	Ports   map[int]string `json:"ports"`
	Role    string         `json:"role,omitempty"`
}

// A response is the client program's line in answer.
type response struct {
	Type  string        `json:"type"`
	Value history.Value `json:"value"`
	Error history.Value `json:"error"`
	Gone  bool          `json:"gone"`
}

// A client is one process of the user's client program.
type client struct {
	*external
	node    target.Endpoint
	cluster []target.Endpoint

	process *exec.Cmd
	stop    context.CancelFunc
	input   io.WriteCloser
	output  *bufio.Scanner
	// said is the end of what the process wrote to standard error. It may be read once that has ended.
	said      tail
	remarks   *os.File
	listening sync.WaitGroup
}

func (c *client) program(ctx context.Context, templates []string) *exec.Cmd {
	command := c.command(ctx, newScope(c.node, c.cluster, c.values).expandAll(templates))
	command.Stderr = c.node.Log
	return command
}

func (e *external) command(ctx context.Context, args []string) *exec.Cmd {
	command := exec.CommandContext(ctx, args[0], args[1:]...)
	command.Dir = filepath.Dir(e.path)
	// A group of its own keeps Ctrl-C from reaching it, and lets us end any children with it.
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithHarness(command.SysProcAttr)
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	command.WaitDelay = 200 * time.Millisecond
	return command
}

func (c *client) Open(ctx context.Context) error {
	if err := c.checkReady(ctx); err != nil {
		return fmt.Errorf("not ready: %w", err)
	}
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	process := c.program(life, c.file.Client.Command)
	input, inputErr := process.StdinPipe()
	output, outputErr := process.StdoutPipe()
	// The pipe is ours, so that Wait neither drops what is unread in it nor waits for a child that holds it.
	remarks, sink, remarksErr := os.Pipe()
	defer sink.Close()
	process.Stderr = sink
	err := cmp.Or(inputErr, outputErr, remarksErr)
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		_ = remarks.Close()
		stop()
		return err
	}
	c.remarks = remarks
	c.listening.Go(func() { _, _ = io.Copy(io.MultiWriter(&c.said, c.node.Log), remarks) })
	c.process = process
	c.stop = stop
	c.input = input
	c.output = bufio.NewScanner(output)
	c.output.Buffer(nil, history.MaxOpSize)
	open := request{F: "open", Format: FormatVersion}
	for _, endpoint := range c.cluster {
		open.Cluster = append(open.Cluster, member{endpoint.Name, endpoint.Address, endpoint.Ports, endpoint.Role})
	}
	open.Node = &open.Cluster[c.node.Index]
	_, err = c.exchange(ctx, open)
	return err
}

func (c *client) checkReady(ctx context.Context) error {
	if len(c.Ready.Command) > 0 {
		// ErrWaitDelay means that it succeeded, and only its output was slow to end.
		if err := c.program(ctx, c.Ready.Command).Run(); err != nil && !errors.Is(err, exec.ErrWaitDelay) {
			return err
		}
	}
	if c.Ready.HTTP == "" {
		return nil
	}
	address := c.node.Ports[cmp.Or(c.Ready.Port, c.nodeOf(c.node.Role).Ports[0])]
	get, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+c.Ready.HTTP, http.NoBody)
	if err != nil {
		return err
	}
	transport := &http.Transport{DisableKeepAlives: true}
	answer, err := transport.RoundTrip(get)
	if err != nil {
		return err
	}
	if err := answer.Body.Close(); err != nil {
		return err
	}
	if answer.StatusCode/100 != 2 {
		return fmt.Errorf("%s answered %s", c.Ready.HTTP, answer.Status)
	}
	return nil
}

// Close gives the program a moment to end by itself when its input does.
func (c *client) Close() error {
	if c.process == nil {
		return nil
	}
	_ = c.input.Close()
	killer := time.AfterFunc(200*time.Millisecond, c.stop)
	defer killer.Stop()
	defer c.stop()
	process := c.process
	c.process = nil
	err := process.Wait()
	_ = process.Cancel() // for any children that it left; usually the group is empty
	// Only a child that has left the group can keep the pipe open.
	_ = c.remarks.SetReadDeadline(time.Now().Add(5 * time.Second))
	c.listening.Wait()
	_ = c.remarks.Close()
	return err
}

func (c *client) Invoke(ctx context.Context, op workloads.Op) (history.Value, error) {
	answer, err := c.exchange(ctx, request{
		Index: workloads.OpIndex(ctx),
		F:     op.F,
		Value: op.Value,
		Final: workloads.IsFinal(ctx),
	})
	if text, found := quotedInteger(answer); found && (op.F == "read" || op.F == "txn" || op.F == "dequeue") {
		// Many drivers return text. A checker would take "1" for a value that nobody wrote.
		return answer, fmt.Errorf("the client answered the string %q, where the workload needs an integer", text)
	}
	return answer, err
}

// quotedInteger passes over the keys of maps, which JSON always quotes.
func quotedInteger(v history.Value) (string, bool) {
	if text, isText := v.Text(); isText {
		_, err := strconv.ParseInt(text, 10, 64)
		return text, err == nil
	}
	for i, item := range slices.Collect(v.Items()) {
		isKey := v.Kind() == history.KindMap && i%2 == 0
		if text, found := quotedInteger(item); found && !isKey {
			return text, true
		}
	}
	return "", false
}

func (c *client) exchange(ctx context.Context, req request) (history.Value, error) {
	answer, err := c.roundTrip(ctx, req)
	if err != nil {
		what := "operation " + req.Index.String()
		if req.Index.IsNil() {
			what = req.F
		}
		fmt.Fprintf(c.node.Log, "onecopy: %s: %v\n", what, err)
		return history.Value{}, err
	}
	text, isText := answer.Error.Text()
	if answer.Error.IsNil() {
		text = "the client gave no reason"
	} else if !isText {
		text = answer.Error.Brief()
	}
	err = errors.New(text)
	if answer.Gone {
		err = workloads.Gone(err)
	}
	switch answer.Type {
	case history.OK.String():
		return answer.Value, nil
	case history.Fail.String():
		return history.Value{}, workloads.Fail(err)
	}
	return history.Value{}, err
}

// roundTrip returns an error if the program broke the protocol.
func (c *client) roundTrip(ctx context.Context, req request) (answer response, err error) {
	cancelKill := context.AfterFunc(ctx, c.stop)
	answered := false
	if err := json.NewEncoder(c.input).Encode(req); err == nil {
		answered = c.output.Scan()
	}
	inTime := cancelKill()
	if !inTime {
		return answer, errors.New("the client did not answer in time, and was killed")
	}
	if !answered {
		exitErr := c.Close()
		cause := cmp.Or(c.output.Err(), exitErr, errors.New("exit status 0"))
		return answer, fmt.Errorf("the client ended without answering: %w%s", cause, c.said.lastLine())
	}
	err = json.Unmarshal(c.output.Bytes(), &answer)
	types := []string{history.OK.String(), history.Fail.String(), history.Info.String()}
	if err != nil || !slices.Contains(types, answer.Type) {
		return answer, fmt.Errorf("the client printed %.200q, which is not a JSON object with the type ok, fail or info; "+
			"anything else must go to standard error", c.output.Bytes())
	}
	return answer, nil
}

// SetPaused implements [workloads.Pausable], for the program and all its children.
func (c *client) SetPaused(paused bool) {
	if c.process == nil {
		return
	}
	signal := syscall.SIGCONT
	if paused {
		signal = syscall.SIGSTOP
	}
	_ = syscall.Kill(-c.process.Process.Pid, signal) // if it has ended, the next operation says so
}
