package e2e

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/internal/promised"
)

func TestTheExportedAPIIsWhatWasPromised(t *testing.T) {
	list := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./cmd/onecopy", "./harness/harnesstest")
	list.Dir = root
	output, err := list.Output()
	require.NoError(t, err)
	compiled := map[string]string{}
	for line := range strings.Lines(string(output)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	var api []string
	for path := range compiled {
		if name, ours := strings.CutPrefix(path, module); ours && !strings.Contains(name, "internal") && !strings.HasPrefix(name, "cmd") {
			pkg, err := packages.Import(path)
			require.NoError(t, err)
			for _, declaration := range exported(pkg) {
				require.NotContains(t, declaration, "internal/", "users cannot name this type")
				api = append(api, name+": "+declaration)
			}
		}
	}
	promised.Kept(t, "testdata/api.txt", api)
}

// exported has a line for each thing that can be added without breaking a program, so a whole interface is one.
func exported(pkg *types.Package) (lines []string) {
	short := func(other *types.Package) string { return strings.TrimPrefix(types.RelativeTo(pkg)(other), module) }
	add := func(object types.Object, suffix string) {
		if object.Exported() {
			lines = append(lines, strings.TrimSpace(describe(object, short)+" "+suffix))
		}
	}
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		named, isNamed := object.Type().(*types.Named)
		if _, isType := object.(*types.TypeName); !isType || !isNamed || !object.Exported() {
			add(object, "")
			continue
		}
		if structure, isStruct := named.Underlying().(*types.Struct); isStruct {
			lines = append(lines, "type "+name+" struct")
			for i := range structure.NumFields() {
				add(structure.Field(i), fmt.Sprintf("of %s %s", name, structure.Tag(i)))
			}
		} else {
			add(object, "")
		}
		for method := range named.Methods() {
			add(method, "")
		}
	}
	return lines
}

// describe leaves out the names of a function's parameters and results, which the compiler may make up.
func describe(object types.Object, short types.Qualifier) string {
	function, isFunction := object.(*types.Func)
	if !isFunction {
		return types.ObjectString(object, short)
	}
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for variable := range tuple.Variables() {
			variables = append(variables, types.NewParam(token.NoPos, nil, "", variable.Type()))
		}
		return types.NewTuple(variables...)
	}
	s := function.Signature()
	bare := types.NewSignatureType(s.Recv(), nil, nil, unnamed(s.Params()), unnamed(s.Results()), s.Variadic())
	return types.ObjectString(types.NewFunc(token.NoPos, function.Pkg(), function.Name(), bare), short)
}
