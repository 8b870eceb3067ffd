package external

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/onecopy-harness/onecopy/checkers/checkpoint"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/checkers/queue"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/internal/yamlfile"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/settings"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A review collects what is wrong with a file.
type review struct {
	*file
	source *yamlfile.File
	errs   []error
}

func (r *review) check(err error, path ...string) {
	if err == nil {
		return
	}
	// Roles share the common keys, and so their mistakes.
	err = r.source.Wrap(err, path...)
	if !slices.ContainsFunc(r.errs, func(other error) bool { return other.Error() == err.Error() }) {
		r.errs = append(r.errs, err)
	}
}

func (r *review) need(ok bool, complaint string, path ...string) {
	if !ok {
		r.check(errors.New(complaint), path...)
	}
}

func (f *file) validate(source *yamlfile.File) error {
	r := review{file: f, source: source}
	r.nodes()
	r.need(len(f.Client.Command) > 0 || f.Client.Like != "", "the key client is missing: it is the command of a client, as a list, or {like: PROTOCOL}")
	hasReadiness := f.Ready.HTTP != "" || f.Ready.Port != 0 || len(f.Ready.Command) > 0
	r.need(f.Client.Like == "" || !hasReadiness, "a borrowed client tells by itself when a node is ready; for more, use the hook settled", "ready")
	_, err := queue.ParseDelivery(f.Delivery)
	r.check(err, "delivery")
	r.need(len(f.Workloads) > 0, "the key workloads is missing: it lists those that the client runs")
	r.need(f.Ready.HTTP == "" || f.Ready.HTTP[0] == '/', "http is a path, such as /health", "ready", "http")
	r.need(f.Rate >= 0 && min(f.Pace, f.OpTimeout, f.Grace) >= 0, "rate, pace, op_timeout and grace must not be negative")
	r.need(f.Keys >= 0, "keys must not be negative", "keys")
	r.need(f.Concurrency >= 0, "concurrency must not be negative", "concurrency")
	r.names()
	r.hookKeys()
	r.variation()
	return errors.Join(r.errs...)
}

func (r *review) roleNames() (names []string) {
	for _, role := range r.Roles {
		names = append(names, role.Name)
	}
	return names
}

func (r *review) role(name string, path ...string) {
	if name != "" && !slices.Contains(r.roleNames(), name) {
		r.check(words.Unknown("role", name, r.roleNames()), path...)
	}
}

func (r *review) nodes() {
	r.role(r.ClientRole, "client_role")
	r.role(r.FinalRole, "final_role")
	if len(r.Roles) == 0 {
		r.node("")
	}
	writesEvents := r.Node.EventsFile != ""
	for i, role := range r.Roles {
		at := []string{"roles", strconv.Itoa(i)}
		r.need(role.Name != "" && slices.Index(r.roleNames(), role.Name) == i, "a role needs a name of its own", at...)
		r.need(role.Count >= 0, "count must not be negative", at...)
		r.node(role.Name, at...)
		writesEvents = writesEvents || role.Node.EventsFile != ""
	}
	r.need(writesEvents == (len(r.EventCheckers) > 0), "events_file and event_checkers go together", "events_file")
}

func (r *review) node(roleName string, at ...string) {
	n := r.nodeOf(roleName)
	r.need(n.Image != "" || n.GoPackage != "", "the key image is missing, or else go_package", at...)
	r.need(n.Image == "" || n.GoPackage == "", "image and go_package are two ways to name the server; give one", at...)
	r.need(n.GoPackage == "" || n.upgraded().Image == n.Image, "command is the arguments of a go_package, so it cannot also start an upgrade_image", at...)
	if r.ClientRole == "" || roleName == r.ClientRole || roleName == r.FinalRole {
		r.need(len(n.Ports) > 0, "the key ports is missing: it lists those that clients use", at...)
		r.need(r.Ready.Port == 0 || slices.Contains(n.Ports, r.Ready.Port), "this port is not one of ports", "ready", "port")
	}
	r.need(signalName.MatchString(n.StopSignal), "stop_signal is a name such as SIGINT", slices.Concat(at, []string{"stop_signal"})...)
	for i, port := range n.Ports {
		r.need(port > 0 && port < 1<<16, "a port is from 1 to 65535", slices.Concat(at, []string{"ports", strconv.Itoa(i)})...)
	}
	cluster := unpublished(r.sampleCluster())
	self := max(0, slices.IndexFunc(cluster, func(member target.Endpoint) bool { return member.Role == roleName }))
	sample := newScope(cluster[self], cluster, r.Defaults)
	r.eachTemplate(roleName, func(text string, path ...string) {
		_, err := sample.expand(text)
		r.check(err, path...)
	})
}

func (r *review) sampleCluster() (cluster []target.Node) {
	const usual, most = 5, 64
	roles := r.Roles
	if len(roles) == 0 {
		roles = []role{{}}
	}
	for _, role := range roles {
		for range min(cmp.Or(max(role.Count, 0), usual), most) {
			index := len(cluster)
			cluster = append(cluster, target.Node{Name: fmt.Sprint("n", index+1), Index: index, Address: "address", Role: role.Name})
		}
	}
	return cluster
}

func (r *review) names() {
	for i, name := range r.Workloads {
		_, err := workloads.Named(name)
		r.check(err, "workloads", strconv.Itoa(i))
	}
	for i, name := range r.EventCheckers {
		known := slices.Sorted(maps.Keys(eventCheckers))
		r.need(slices.Contains(known, name), "an event checker is "+words.Or(known), "event_checkers", strconv.Itoa(i))
	}
	for i, pattern := range r.LogFindings {
		_, err := regexp.Compile(pattern)
		r.check(err, "log_findings", strconv.Itoa(i))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Milestones)) {
		_, err := regexp.Compile(r.Milestones[name])
		r.check(err, "milestones", name)
	}
	if len(r.Nemesis) > 0 {
		// Only the names are tried here. What a cluster can take is known when it runs.
		request := nemesis.Request{Faults: r.Nemesis, Nodes: []string{"n1", "n2", "n3"}}
		request.InContainers = true
		request.HasLeader = r.Hooks.Leader != nil
		request.Moments = r.Aims
		request.Roles = map[string][]string{}
		for _, name := range r.roleNames() {
			request.Roles[name] = request.Nodes
		}
		_, err := request.Plan()
		r.check(err, "nemesis")
	}
	if r.Level != "" {
		_, err := isolation.ParseLevel(r.Level)
		r.check(err, "consistency_model")
	}
}

func (r *review) hookKeys() {
	for _, s := range r.Hooks.slots() {
		if s.hook == nil {
			continue
		}
		r.need((len(s.hook.Run) > 0) != (len(s.hook.Exec) > 0), s.key+" has either run or exec, as a list", s.key)
		r.role(s.hook.Role, s.key, "role")
		if s.isOfOneNode {
			r.need(s.hook.Role == "", s.key+" acts on the node that the harness names, so it takes no role", s.key, "role")
			mentionsOthers := slices.ContainsFunc(slices.Concat(s.hook.Run, s.hook.Exec), otherNodes.MatchString)
			r.need(!mentionsOthers, s.key+" is told of one node only, so it has no .Cluster and no .Peers", s.key)
		}
	}
	h := &r.Hooks
	r.need(h.RemoveMember == nil || h.AddMember != nil, "remove_member needs add_member", "remove_member")
	r.need(h.AddMember == nil || h.RemoveMember != nil, "add_member needs remove_member", "add_member")
	r.need(h.Transfer == nil || h.Leader != nil, "transfer needs leader", "transfer")
	r.need(h.HaltAt == nil || len(r.Aims) > 0, "halt_at needs moments, which lists their names", "halt_at")
	r.need(len(r.Aims) == 0 || h.HaltAt != nil, "moments needs halt_at", "moments")
	isChecked := slices.Contains(r.EventCheckers, checkpoint.Checker{}.Name())
	r.need(h.Snapshot == nil || isChecked, "nothing reads a snapshot unless event_checkers has checkpoint", "snapshot")
	r.need(h.SetClock == nil || r.Node.FakeTime == "", "set_clock and faketime are two ways to move a clock; give one", "set_clock")
}

var signalName = regexp.MustCompile(`^(SIG[A-Z0-9+-]+)?$`)

var otherNodes = regexp.MustCompile(`{{[^}]*\.(Cluster|Peers)\b`)

func (r *review) variation() {
	r.need(r.Vary.Workloads == nil || len(r.Vary.Workloads) > 0, "the list is empty", "vary", "workloads")
	for i, name := range r.Vary.Workloads {
		r.need(slices.Contains(r.Workloads, name), name+" is not among the file's workloads", "vary", "workloads", strconv.Itoa(i))
	}
	for i, nodes := range r.Vary.Nodes {
		r.need(nodes > 0, "a number of nodes is from 1", "vary", "nodes", strconv.Itoa(i))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Vary.Options)) {
		r.need(len(r.Vary.Options[name]) > 0, "the list is empty", "vary", "options", name)
		for _, value := range r.Vary.Options[name] {
			r.check(settings.Check(r.Options(), map[string]string{name: value}), "vary", "options", name)
		}
	}
	for _, s := range settings.Of(r.Defaults) {
		r.check(settings.Check(r.Options(), map[string]string{settings.Prefix + s.Name: s.Value}), "options", settings.Prefix+s.Name)
	}
}
