package catalog

import (
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// WorkloadsOf names the workloads that a target can run.
func (c Catalog) WorkloadsOf(t target.Target) (names []string) {
	for _, w := range c.AllWorkloads() {
		test := harness.Test{Target: t, Workload: w, Nemesis: []string{nemesis.None}}
		if test.Validate() == nil {
			names = append(names, w.Name)
		}
	}
	return names
}

// FaultsOf names the kinds of fault that a target can take under some runtime, with no setting given.
func (c Catalog) FaultsOf(t target.Target) (names []string) {
	for _, entry := range c.Menu() {
		test := harness.Test{Target: t, Nemesis: []string{string(entry.Kind)}}
		err := c.Equip(&test)
		if err == nil && test.Validate() == nil {
			names = append(names, string(entry.Kind))
		}
	}
	return names
}
