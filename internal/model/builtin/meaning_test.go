package builtin_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/internal/model/builtin"
)

const (
	module = "github.com/onecopy-harness/onecopy/"
	root   = "../../.."
)

func parsePackage(t *testing.T, importPath string) (files []*ast.File) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(root, strings.TrimPrefix(importPath, module), "*.go"))
	require.NoError(t, err)
	for _, path := range paths {
		if !strings.HasSuffix(path, "_test.go") {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			require.NoError(t, err)
			files = append(files, file)
		}
	}
	return files
}

// addLiterals adds the strings in a package and in the checkers' packages that it imports, apart from the names in meanings.
func addLiterals(t *testing.T, literals map[string]bool, importPath string) {
	t.Helper()
	if literals[importPath] {
		return
	}
	literals[importPath] = true
	for _, file := range parsePackage(t, importPath) {
		ast.Inspect(file, func(node ast.Node) bool {
			switch n := node.(type) {
			case *ast.KeyValueExpr:
				return types.ExprString(n.Key) != "Anomaly"
			case *ast.BasicLit:
				text, _ := strconv.Unquote(n.Value) // a number has no quotes, and is no name
				if strings.HasPrefix(text, module+"checkers/") {
					addLiterals(t, literals, text)
				}
				literals[text] = true
			}
			return true
		})
	}
}

// This catches a name that was misspelt, renamed or left behind. That the code reaches it is for the checker's own tests.
func TestAMeaningIsOfANameThatItsCheckerHas(t *testing.T) {
	for _, m := range builtin.Models() {
		literals := map[string]bool{}
		addLiterals(t, literals, reflect.TypeOf(m.Checker).PkgPath())
		for _, meaning := range m.Meanings {
			require.True(t, literals[meaning.Anomaly], "%s explains %s, which is nowhere in its code", m.Name, meaning.Anomaly)
			require.Equal(t, meaning.Text, builtin.Meaning(m.Checker.Name(), meaning.Anomaly), "%s is explained twice", meaning.Anomaly)
		}
	}
}

func TestALentNameHasOneMeaning(t *testing.T) {
	for _, m := range builtin.Models() {
		for _, meaning := range m.Meanings {
			if m.LendsMeanings {
				require.Equal(t, meaning.Text, builtin.Meaning("a user's", meaning.Anomaly), m.Name)
			}
		}
	}
}

func TestACheckersOwnMeaningComesBeforeALentOne(t *testing.T) {
	for _, c := range []struct{ checker, anomaly, want string }{
		{"isolation", "G1a", "^Aborted read: a transaction"},
		{"kafka", "G1a", "^Aborted read: a consumer"},
		{"a user's", "G1a", "^Aborted read: a transaction"},
		{"isolation", "G0-realtime", `^Write cycle.* only against real time\.$`},
		{"isolation", "G0-process", `^Write cycle.* one client's own transactions\.$`},
		{"kafka", "G0-realtime", `^A send that begins .* a higher offset\.$`},
		{"convergence", "data-gone", "^A node says that data does not exist"},
		{"convergence", "lost-write", "^$"},
	} {
		require.Regexp(t, c.want, builtin.Meaning(c.checker, c.anomaly), c)
	}
}

// A name that was left out would be refused in a campaign file.
func TestEveryTypeThatACheckerAddsIsListed(t *testing.T) {
	folders, err := filepath.Glob(root + "/checkers/*")
	require.NoError(t, err)
	addsName := regexp.MustCompile(`(?:\.Add|\.AddOps|\breport\w*)\((?:&?findings, )?"([^" ]+)"|\b(?:anomaly|anomalyType) :?= "([^" ]+)"`)
	listed := builtin.AnomalyTypes()
	found := 0
	for _, folder := range folders {
		paths, _ := filepath.Glob(folder + "/*.go")
		for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
			source, err := os.ReadFile(path)
			require.NoError(t, err)
			for _, match := range addsName.FindAllStringSubmatch(string(source), -1) {
				require.Contains(t, listed, match[1]+match[2], path)
				found++
			}
		}
	}
	require.Greater(t, found, 50)
	require.Subset(t, listed, []string{"G-single-realtime", "G2-item-process", "G2-realtime", "G1c-realtime", "incompatible-order"})
}
