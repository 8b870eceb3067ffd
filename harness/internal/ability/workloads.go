package ability

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// Workloads returns those of some workloads that a target is known to run. A client that is an
// [workloads.Invoker] would take any, so for it only the word of the target's description counts.
func Workloads(t target.Target, among []workloads.Workload) []workloads.Workload {
	d := t.Describe()
	cluster := sampleCluster(d.Roles)
	first := max(0, slices.IndexFunc(cluster, func(node target.Endpoint) bool { return node.Role == d.ClientRole }))
	client := t.Client(cluster[first], cluster)
	usual := cmp.Or(d.Workload, workloads.ListAppend().Name)
	return slices.DeleteFunc(slices.Clone(among), func(w workloads.Workload) bool {
		switch {
		case w.Invoker(client) == nil:
			return true
		case len(d.Workloads) > 0:
			return !slices.Contains(d.Workloads, w.Name)
		}
		return w.Name != usual && (w.Bind == nil || w.Bind(client) == nil)
	})
}

// sampleCluster has the usual nodes, with no addresses.
func sampleCluster(roles []target.Role) []target.Endpoint {
	const usualCount = 3
	if len(roles) == 0 {
		roles = []target.Role{{}}
	}
	var cluster []target.Endpoint
	for _, role := range roles {
		for range cmp.Or(max(0, role.Count), usualCount) {
			index := len(cluster)
			cluster = append(cluster, target.Endpoint{Node: target.Node{Name: fmt.Sprint("n", index+1), Index: index, Role: role.Name}})
		}
	}
	return cluster
}
