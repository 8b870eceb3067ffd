package drive

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/loglines"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
)

// An aiming is the search for the node of one fault.
type aiming struct {
	*Run
	fault *results.Fault
	// eligible are the nodes of the fault's role, in an order that the seed gives. The first wins a tie.
	eligible []string
	random   *rand.Rand
	latest   time.Duration
}

// aim finds the node of a fault whose shape goes by what the cluster is doing.
func (r *Run) aim(ctx context.Context, f *results.Fault, latest time.Duration) error {
	if !f.IsAimed() {
		return nil
	}
	sides := r.Spec.NodesOf(f.Role)
	a := aiming{Run: r, fault: f, eligible: slices.Clone(sides), random: rand.New(rand.NewPCG(r.Spec.Seed, uint64(f.Number))), latest: latest}
	a.random.Shuffle(len(sides), func(i, j int) { a.eligible[i], a.eligible[j] = a.eligible[j], a.eligible[i] })
	node, err := a.find(ctx)
	if ctx.Err() != nil {
		return stoppedFirst
	}
	if err != nil {
		return missed("no leader was found in time: " + err.Error())
	}
	if len(sides) == 1 {
		sides = r.Spec.NodeNames()
	}
	f.AimAt(node, sides)
	return nil
}

func (a aiming) find(ctx context.Context) (string, error) {
	switch a.fault.Shape {
	case nemesis.Follower:
		leader, err := a.leader(ctx, a.Spec.NodeNames())
		a.eligible = append(slices.DeleteFunc(a.eligible, func(node string) bool { return node == leader }), leader)
		return a.eligible[0], err
	case nemesis.Elected:
		return a.elected(ctx)
	case nemesis.Behind:
		return a.acks.stalest(a.eligible), nil
	case nemesis.Restarted:
		return a.restartedLast(), nil
	case nemesis.RareLog:
		return a.authorOfRareLine(ctx), nil
	}
	return a.leader(ctx, a.eligible)
}

// leader waits for one, since an earlier fault may have started an election.
func (a aiming) leader(ctx context.Context, among []string) (leader string, err error) {
	err = a.retry(ctx, a.latest, steadily, func() error {
		leader, err = a.askLeader(ctx)
		if err == nil && !slices.Contains(among, leader) {
			return fmt.Errorf("the target names %q, which is not %s", leader, words.Or(slices.Sorted(slices.Values(among))))
		}
		return err
	})
	return leader, err
}

func (r *Run) askLeader(ctx context.Context) (string, error) {
	led, _ := ability.Of[target.Led](r.Target) // the plan has been checked
	var leader string
	err := r.ask(ctx, func(ctx context.Context) (err error) {
		leader, err = led.Leader(ctx, r.Cluster.Endpoints())
		return err
	})
	if err != nil {
		return "", err // a question that was given up may still set leader
	}
	r.noteLeader(leader)
	return leader, nil
}

// patience is when to stop waiting for something that may never happen.
func (a aiming) patience() time.Duration { return min(a.Scheduler.Now()+a.pace()/2, a.latest) }

// elected strikes the present leader if no other takes over soon.
func (a aiming) elected(ctx context.Context) (string, error) {
	former := a.lastLeader()
	until := a.patience()
	if slices.Contains(a.fault.Waits, nemesis.Wait{Previous: true}) {
		if deposed := *a.previousNodes(a.fault); len(deposed) == 1 {
			// With the leader out an election is sure to come, so it is worth waiting for. It may be over already.
			former = deposed[0]
			until = min(a.Scheduler.Now()+2*a.pace(), a.latest)
		}
	}
	for {
		leader, err := a.leader(ctx, a.eligible)
		if err != nil || leader != former && former != "" {
			return leader, err
		}
		former = leader
		goesOn := a.Scheduler.Sleep(ctx, retryPause)
		if !goesOn || a.Scheduler.Now() >= until {
			a.fault.Evidence = append(a.fault.Evidence, "there was no election in time")
			return leader, nil
		}
	}
}

func (a aiming) restartedLast() string {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for _, node := range slices.Backward(a.restarts) {
		if slices.Contains(a.eligible, node) {
			return node
		}
	}
	a.fault.Evidence = append(a.fault.Evidence, "no node had been away")
	return a.eligible[0]
}

func (r *Run) noteRestart(f *results.Fault) {
	if f.Kind.Stops() || f.Kind.GoesAlone() || f.Kind == nemesis.Pause || f.Kind == nemesis.Partition {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.restarts = append(r.restarts, f.Nodes...)
	}
}

// authorOfRareLine lets a few such lines pass, since they come in bursts, and any of them may be the one that matters.
func (a aiming) authorOfRareLine(ctx context.Context) string {
	const mostPassed = 8
	logs, _ := a.Cluster.(LogWatcher) // the plan has been checked
	seen := len(logs.RareLines())
	toPass := a.random.IntN(mostPassed + 1)
	var lines []loglines.Line
	for until := a.patience(); len(lines) <= toPass && a.Scheduler.Now() < until && a.Scheduler.Sleep(ctx, lookEvery); {
		lines = slices.DeleteFunc(logs.RareLines()[seen:], func(line loglines.Line) bool { return !slices.Contains(a.eligible, line.Node) })
	}
	if len(lines) == 0 {
		a.fault.Evidence = append(a.fault.Evidence, "no rare line came in time")
		return a.eligible[0]
	}
	line := lines[min(toPass, len(lines)-1)]
	a.fault.Evidence = append(a.fault.Evidence, fmt.Sprintf("%s logged: %.200s", line.Node, line.Text))
	return line.Node
}
