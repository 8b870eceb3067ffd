package ability

import (
	"context"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/etcd"
	"github.com/onecopy-harness/onecopy/target/refdb"
	"github.com/onecopy-harness/onecopy/workloads"
)

type bare struct{ without []string }

func (b bare) Describe() target.Description                             { return target.Description{Without: b.without} }
func (bare) Client(target.Endpoint, []target.Endpoint) workloads.Client { return nil }

type led struct{ bare }

func (led) Leader(context.Context, []target.Endpoint) (string, error) { return "n1", nil }

type wrongSignature struct{ bare }

func (wrongSignature) Leader([]target.Endpoint) (string, error) { return "n1", nil }

type misspelt struct{ bare }

func (misspelt) Settle(context.Context, []target.Endpoint) error { return nil }

type onPointer struct{ bare }

func (*onPointer) Leader(context.Context, []target.Endpoint) (string, error) { return "n1", nil }

type half struct{ bare }

func (half) RemoveMember(context.Context, target.Endpoint, []target.Endpoint) error { return nil }

func TestADescriptionCanWithholdAnInterface(t *testing.T) {
	_, has := Of[target.Led](led{})
	require.True(t, has)
	can, _ := Survey(led{})
	require.Equal(t, []string{"name its leader"}, can)

	withheld := led{bare{without: []string{"Led"}}}
	_, has = Of[target.Led](withheld)
	require.False(t, has)
	_, cannot := Survey(withheld)
	require.Contains(t, cannot, "name its leader")
}

func TestAMethodThatMissesItsInterfaceIsWarnedOf(t *testing.T) {
	for want, mistaken := range map[string]target.Target{
		"cannot name its leader: its method Leader is a func([]target.Endpoint) (string, error), " +
			"but must be a func(context.Context, []target.Endpoint) (string, error)": wrongSignature{},
		"it has a method Settle, where it needs Settled":                     misspelt{},
		"its methods are on *ability.onPointer, but it was given as a abili": onPointer{},
		"it has RemoveMember, but not AddMember":                             half{},
		`unknown interface "Lead"`:                                           bare{without: []string{"Lead"}},
	} {
		warnings := Warnings(mistaken)
		require.Len(t, warnings, 1, want)
		require.Contains(t, warnings[0], want)
	}
}

func TestASoundTargetIsNotWarnedOf(t *testing.T) {
	for _, sound := range []target.Target{bare{}, led{}, &onPointer{}, led{bare{without: []string{"Led"}}}, refdb.Default(), etcd.Default()} {
		require.Empty(t, Warnings(sound))
	}
}

func TestEveryOptionalInterfaceIsListed(t *testing.T) {
	listed := []string{"Target"}
	for _, a := range all {
		listed = append(listed, a.optional.Name())
	}
	paths, err := filepath.Glob("../../../target/*.go")
	require.NoError(t, err)
	var declared []string
	for _, path := range paths {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		require.NoError(t, err)
		for node := range ast.Preorder(file) {
			if spec, isType := node.(*ast.TypeSpec); isType {
				if _, isInterface := spec.Type.(*ast.InterfaceType); isInterface {
					declared = append(declared, spec.Name.Name)
				}
			}
		}
	}
	require.ElementsMatch(t, declared, listed)
}
