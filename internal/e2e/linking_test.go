package e2e

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/onecopy-harness/onecopy/"

// A goPackage has all that a package links, through any chain of imports. The linter holds
// direct imports to the layout, but cannot see what comes in through a library or another stage.
type goPackage struct {
	ImportPath string
	Deps       []string
}

// packages returns those of the module by their paths within it.
func packages(t *testing.T) map[string]goPackage {
	t.Helper()
	list := exec.Command("go", "list", "-json=ImportPath,Deps", "./...")
	list.Dir = root
	output, err := list.Output()
	require.NoError(t, err)
	all := map[string]goPackage{}
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var p goPackage
		require.NoError(t, decoder.Decode(&p))
		all[strings.TrimPrefix(p.ImportPath, module)] = p
	}
	require.Contains(t, all, "checkers")
	return all
}

func TestCheckersLinkNoHTTP(t *testing.T) {
	all := packages(t)
	require.Contains(t, all["results/browse"].Deps, "net/http")
	for path, p := range all {
		if strings.HasPrefix(path, "checkers") && !strings.HasSuffix(path, "test") {
			require.NotContains(t, p.Deps, "net/http", "%s must stay pure", path)
		}
	}
}

func TestAProgramLinksOnlyTheTargetsThatItAsksFor(t *testing.T) {
	builtIn := regexp.MustCompile(`onecopy/target/(refdb|etcd|postgres|redis|galera|nats)|nats-io|go\.etcd\.io|jackc/pgx|go-redis|go-sql-driver`)
	all := packages(t)
	require.Regexp(t, builtIn, all["cmd/onecopy"].Deps)
	for path, p := range all {
		if strings.HasPrefix(path, "harness") {
			require.Empty(t, builtIn.FindString(strings.Join(p.Deps, " ")), path)
		}
	}
}
