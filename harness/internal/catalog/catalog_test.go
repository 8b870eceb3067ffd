package catalog_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/refdb"
	"github.com/onecopy-harness/onecopy/workloads"
)

func TestANameThatWouldMeanTwoThingsOrNothingIsRefused(t *testing.T) {
	injector := func([]target.Endpoint) nemesis.Injector { return nil }
	for want, given := range map[string]harness.Catalog{
		`target "refdb" needs another name`: {Targets: []target.Target{refdb.Default(), refdb.Default()}},
		`workload "set" needs another name`: {Workloads: []workloads.Workload{workloads.Set(), workloads.Set()}},
		`fault "all" needs another name`:    {Faults: map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{"all": injector}},
		`fault "stall" is nil`:              {Faults: map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{"stall": nil}},
		"a checker with no name":            {Checkers: []checkers.Checker{checkers.Func("", nil)}},
		"a target or a checker that is nil": {Targets: []target.Target{nil}},
		`"queue" needs a Generator`:         {Workloads: []workloads.Workload{{Name: "queue"}}},
	} {
		_, err := catalog.New(given)
		require.ErrorContains(t, err, want)
	}
}

func TestOptionsAreLaidOverThoseThatATargetWasMadeWith(t *testing.T) {
	made, err := refdb.New(map[string]string{"protocol": "mido2pl", "checkpoint-every": "0"})
	require.NoError(t, err)
	got, err := catalog.Catalog{Targets: []target.Target{made}}.Target("refdb", map[string]string{"checkpoint-every": "1s"})
	require.NoError(t, err)
	require.Equal(t, map[string]string{"protocol": "mido2pl", "checkpoint-every": "1s"}, got.Describe().Options)
}

type plain struct{ target.Target }

// forgetful takes an option, and leaves it out of its description.
type forgetful struct{ target.Target }

func (forgetful) Options() []target.Option                        { return []target.Option{{Name: "sync"}} }
func (f forgetful) With(map[string]string) (target.Target, error) { return f, nil }

func TestAnOptionThatWouldBeLostIsRefused(t *testing.T) {
	for want, system := range map[string]target.Target{
		"takes no options":      plain{refdb.Default()},
		"could not be repeated": forgetful{refdb.Default()},
	} {
		_, err := catalog.Catalog{Targets: []target.Target{system}}.Target("refdb", map[string]string{"sync": "off"})
		require.ErrorContains(t, err, want)
	}
}

func TestAProgramsOwnWorkloadOrFaultKeepsTheNameOfAnyBuiltIn(t *testing.T) {
	own := harness.Catalog{Program: "mine", Faults: map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{}}
	for _, w := range workloads.All() {
		w.About = "mine"
		own.Workloads = append(own.Workloads, w)
	}
	for _, entry := range nemesis.Menu() {
		own.Faults[entry.Kind] = func([]target.Endpoint) nemesis.Injector { return nil }
	}
	c, err := catalog.New(own)
	require.NoError(t, err)
	for _, builtIn := range workloads.All() {
		w, err := c.Workload(builtIn.Name)
		require.NoError(t, err)
		require.Equal(t, "mine", w.About)
	}
	require.Len(t, c.Menu(), len(nemesis.Menu()))
	for _, entry := range c.Menu() {
		require.Equal(t, "mine's own", entry.About)
	}
}
