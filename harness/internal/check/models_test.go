package check_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/bank"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
	"github.com/onecopy-harness/onecopy/workloads"
)

func ownChecker(name string) checkers.Checker {
	return checkers.Func(name, func(context.Context, checkers.Input) (checkers.Result, error) {
		return checkers.Result{Verdict: checkers.Valid, Summary: "the user's own"}, nil
	})
}

func catalogOfWorkload(name string, checker checkers.Checker) catalog.Catalog {
	chosen := func([]isolation.Level) []checkers.Checker { return []checkers.Checker{checker} }
	return catalog.Catalog{Workloads: []workloads.Workload{{Name: name, Checkers: chosen}}}
}

func TestAUsersWorkloadOrCheckerKeepsANameThatIsBuiltIn(t *testing.T) {
	names := []string{"register", "lin-kv"}
	for _, m := range (&check.Options{}).Models() {
		names = append(names, m.Name)
	}
	for _, name := range names {
		own := ownChecker(name)
		for _, known := range []catalog.Catalog{{Checkers: []checkers.Checker{own}}, catalogOfWorkload(name, own)} {
			r, _, err := check.Options{Catalog: known, Model: name}.Check(t.Context(), input("0 ok frob 1"))
			require.NoError(t, err, name)
			require.Equal(t, "the user's own", r.Checkers[name].Summary, name)
		}
	}
}

func TestWhatIsDetectedIsTheBuiltInModelOfThatName(t *testing.T) {
	known := catalog.Catalog{Checkers: []checkers.Checker{ownChecker("unique-ids")}}
	r, _, err := check.Options{Catalog: known}.Check(t.Context(), input("0 ok generate 1", "0 ok generate 1"))
	require.NoError(t, err)
	require.Equal(t, []string{"duplicate-id"}, r.AnomalyTypes())
}

// audit has the methods of the checker that it embeds, AsModel among them.
type audit struct{ bank.Checker }

func (audit) Name() string { return "audit" }

func TestFlagsLeaveACheckerThatEmbedsABuiltInOneAsItIs(t *testing.T) {
	o := check.Options{Catalog: catalogOfWorkload("audit", audit{}), Model: "audit", BankTotal: new(int64(11))}
	r, _, err := o.Check(t.Context(), input("0 ok read {0 4, 1 6}"))
	require.NoError(t, err)
	require.Equal(t, checkers.Valid, r.Checkers["audit"].Verdict)
	require.Contains(t, r.Notes, "--bank-total and --allow-negative-balances do not apply to the model audit.")
}
