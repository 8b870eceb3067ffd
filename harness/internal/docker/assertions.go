package docker

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"github.com/onecopy-harness/onecopy/target"
)

// assertionsFile is where the Antithesis SDK is told to write. It is outside the data folder, so no fault strikes it.
const assertionsFile = "/.onecopy-assertions"

func assertionEnvironment(spec target.Container) []string {
	if !spec.Assertions {
		return nil
	}
	return []string{"ANTITHESIS_SDK_LOCAL_OUTPUT=" + assertionsFile}
}

// tagsOf turns on the SDK in those of its Go releases that are off by default.
func tagsOf(spec target.Container) []string {
	if !spec.Assertions {
		return nil
	}
	return []string{"enable_antithesis_sdk"}
}

// An assertion is a line of the SDK's. A process writes one the first time that each holds, and the first time that it does not.
type assertion struct {
	Type      string `json:"assert_type"`
	Display   string `json:"display_type"`
	Message   string
	Hit       bool
	MustHit   bool `json:"must_hit"`
	Condition bool
	Location  struct {
		File string
		Line int `json:"begin_line"`
	}
	Details json.RawMessage
}

func (a assertion) isBroken() bool {
	isUnreachable := a.Type == "reachability" && !a.MustHit
	// The Go SDK reports a build without cgo in this form, and that is nothing of the server's.
	isOfTheSDK := a.Location.File == "" && strings.Contains(a.Message, "CGO")
	return a.Hit && (isUnreachable || a.Type == "always" && !a.Condition && !isOfTheSDK)
}

func (a assertion) isAGoal() bool {
	return a.Type == "sometimes" || a.Type == "reachability" && a.MustHit
}

func (a assertion) String() string {
	text := fmt.Sprintf("%s(%q)", a.Display, a.Message)
	if a.Location.File != "" {
		text += fmt.Sprintf(" at %s:%d", a.Location.File, a.Location.Line)
	}
	if len(a.Details) > 0 && string(a.Details) != "null" {
		text += fmt.Sprintf(", with %.1000s", a.Details)
	}
	return text
}

// assertions has what the nodes have written so far.
type assertions struct {
	mutex sync.Mutex
	// sdkSpoke is set once any node has written anything.
	sdkSpoke bool
	// broken has those that have been reported, and goals the nodes on which each Sometimes has held.
	broken map[nodeAssertion]bool
	goals  map[string]map[string]bool
}

type nodeAssertion struct{ node, message string }

// readAssertions comes between each stop and the next start, since some releases of the SDK empty the file as they start.
func (n *node) readAssertions(ctx context.Context) error {
	if !n.spec.Assertions {
		return nil
	}
	var content bytes.Buffer
	if err := n.box().copyFile(ctx, assertionsFile, &content); err != nil {
		return fmt.Errorf("reading the server's assertions: %w", err)
	}
	for _, broken := range n.cluster.assertions.add(n.Name, content.Bytes()) {
		n.cluster.OnAssertion(n.Name, broken.String())
	}
	return nil
}

// add returns those that are newly broken.
func (all *assertions) add(node string, content []byte) (broken []assertion) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	if all.broken == nil {
		all.broken = map[nodeAssertion]bool{}
		all.goals = map[string]map[string]bool{}
	}
	all.sdkSpoke = all.sdkSpoke || len(content) > 0
	for line := range bytes.Lines(content) {
		var record struct {
			Assertion assertion `json:"antithesis_assert"`
		}
		if json.Unmarshal(line, &record) != nil {
			continue // a kill tore it
		}
		a := record.Assertion
		if key := (nodeAssertion{node, a.Message}); a.isBroken() && !all.broken[key] {
			all.broken[key] = true
			broken = append(broken, a)
		}
		if a.isAGoal() && all.goals[a.Message] == nil {
			all.goals[a.Message] = map[string]bool{}
		}
		if a.isAGoal() && a.Hit && a.Condition {
			all.goals[a.Message][node] = true
		}
	}
	return broken
}

// Goals counts the nodes on which each Sometimes or Reachable has held. isMute is set if assertions were asked for, and no node wrote any.
func (c *Cluster) Goals() (held map[string]int, isMute bool) {
	held = map[string]int{}
	for message, nodes := range c.assertions.goals {
		held["sometimes "+message] = len(nodes)
	}
	return held, c.assertions.goals != nil && !c.assertions.sdkSpoke
}
