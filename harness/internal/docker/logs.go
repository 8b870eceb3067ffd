package docker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/harness/internal/loglines"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// A logWatch reads the nodes' logs as they are written, if anything is looked for in them.
type logWatch struct {
	cluster *Cluster
	// following ends before the last read of the logs.
	following     context.Context
	stopFollowing context.CancelFunc
	findings      []*pattern
	waits         map[nemesis.Wait]*pattern
	milestones    map[string]*pattern
	census        loglines.Census

	mutex sync.Mutex
	// withheld has the findings of nodes whose disks may be to blame.
	withheld map[*node][]string
}

// A pattern counts the lines that match it, for each node.
type pattern struct {
	*regexp.Regexp
	lines []atomic.Int64
}

func newLogWatch(c *Cluster) (w *logWatch, err error) {
	w = &logWatch{cluster: c, waits: map[nemesis.Wait]*pattern{}, milestones: map[string]*pattern{}, withheld: map[*node][]string{}}
	w.following, w.stopFollowing = context.WithCancel(c.background)
	compile := func(text string) *pattern {
		compiled, compileErr := regexp.Compile(text)
		err = errors.Join(err, compileErr)
		return &pattern{compiled, make([]atomic.Int64, len(c.nodes))}
	}
	for _, text := range c.Target.Describe().LogFindings {
		w.findings = append(w.findings, compile(text))
	}
	for name, text := range c.Target.Describe().Milestones {
		w.milestones[name] = compile(text)
	}
	for _, wait := range c.LogWaits {
		w.waits[wait] = compile(wait.Log)
	}
	return w, err
}

func (w *logWatch) isIdle() bool {
	return !w.findsViolations() && len(w.waits) == 0 && !w.cluster.SortsLogs
}

func (w *logWatch) findsViolations() bool { return len(w.findings) > 0 || w.cluster.Build.Race }

// LinesFor implements drive.LogWatcher.
func (c *Cluster) LinesFor(wait nemesis.Wait) (lines int) {
	for _, n := range c.nodes {
		if wait.Node == "" || wait.Node == n.Name {
			lines += int(c.logs.waits[wait].lines[n.Index].Load())
		}
	}
	return lines
}

// RareLines implements drive.LogWatcher.
func (c *Cluster) RareLines() []loglines.Line { return c.logs.census.Rare() }

// Logged counts the lines of each kind, and those of each of the target's milestones, if the cluster SortsLogs.
func (c *Cluster) Logged() (kinds, milestones map[string]int) {
	if c.logs == nil || !c.SortsLogs {
		return nil, nil
	}
	milestones = map[string]int{}
	for name, p := range c.logs.milestones {
		for i := range p.lines {
			milestones[name] += int(p.lines[i].Load())
		}
	}
	return c.logs.census.Counts(), milestones
}

func (w *logWatch) sort(n *node, line string) {
	w.census.Add(loglines.Line{Node: n.Name, Text: fmt.Sprintf("%.1000s", line)})
	for _, p := range w.milestones {
		if p.MatchString(line) {
			p.lines[n.Index].Add(1)
		}
	}
}

// follow reads a node's log until its container stops. What a broken stream misses is left to catchUp.
func (w *logWatch) follow(n *node) {
	if w.isIdle() {
		return
	}
	life := n.current()
	w.cluster.watchers.Go(func() { _ = w.read(w.following, n, life, true) })
}

// catchUp reads what is left of a stopped node's logs.
func (w *logWatch) catchUp(ctx context.Context, n *node) (err error) {
	w.stopFollowing()
	if !w.findsViolations() {
		return nil
	}
	for _, life := range n.incarnations() {
		err = errors.Join(err, w.read(ctx, n, life, false))
	}
	return err
}

// drain returns once all of a stopped node's log has been read.
func (w *logWatch) drain(ctx context.Context, n *node) error {
	if !w.findsViolations() {
		return nil
	}
	return w.read(ctx, n, n.current(), false)
}

// read starts from the top and skips what it has seen, since the engine cannot resume at a line.
func (w *logWatch) read(ctx context.Context, n *node, life *incarnation, follow bool) error {
	life.reading.Lock()
	defer life.reading.Unlock()
	stream, sink := io.Pipe()
	defer stream.Close()
	go func() { sink.CloseWithError(life.copyLog(ctx, sink, client.ContainerLogsOptions{Follow: follow})) }()
	lines := bufio.NewReader(stream)
	for number := 1; ; number++ {
		line, err := lines.ReadString('\n')
		isWhole := err == nil || !follow && line != ""
		if isWhole && number > life.linesRead {
			life.linesRead = number
			w.match(n, life, strings.TrimRight(line, "\r\n"))
		}
		if errors.Is(err, io.EOF) {
			w.finishRace(n, life)
			return nil
		}
		if err != nil {
			return fmt.Errorf("reading the log: %w", err)
		}
	}
}

func (w *logWatch) match(n *node, life *incarnation, line string) {
	const mostFindings = 10
	w.gatherRace(n, life, line)
	if w.cluster.SortsLogs {
		w.sort(n, line)
	}
	for _, p := range w.waits {
		if p.MatchString(line) {
			p.lines[n.Index].Add(1)
		}
	}
	first := slices.IndexFunc(w.findings, func(p *pattern) bool { return p.MatchString(line) })
	if first < 0 {
		return
	}
	line = fmt.Sprintf("%.1000s", line)
	if n.diskFails.Load() {
		w.mutex.Lock()
		defer w.mutex.Unlock()
		w.withheld[n] = append(w.withheld[n][:min(len(w.withheld[n]), mostFindings-1)], line)
		return
	}
	if life.former.Load() {
		// It may end as it likes, but its maintainers may still want to know how.
		w.cluster.OnRemark(fmt.Sprintf("Warning: on its way out of the cluster, %s logged: %.300s", n.Name, line))
		return
	}
	count := w.findings[first].lines[n.Index].Add(1)
	if count <= mostFindings {
		w.cluster.OnLogFinding(n.Name, line)
	}
}

func (w *logWatch) takeWithheld(n *node) []string {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	defer delete(w.withheld, n)
	return w.withheld[n]
}
