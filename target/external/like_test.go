package external_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/etcd"
	"github.com/onecopy-harness/onecopy/target/external"
	"github.com/onecopy-harness/onecopy/target/postgres"
	"github.com/onecopy-harness/onecopy/target/redis"
	"github.com/onecopy-harness/onecopy/workloads"
)

func loadLike(t *testing.T, keys string) (target.Target, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "like.yaml")
	require.NoError(t, os.WriteFile(path, []byte("format: 1\nimage: theirs\n"+keys+"\n"), 0o600))
	return external.LoadWith(path, nil, postgres.Protocol(), etcd.Protocol(), redis.Protocol())
}

func TestABorrowedClientBringsItsPortAndWorkloads(t *testing.T) {
	loaded, err := loadLike(t, "client: {like: postgres, port: 26257, user: root}")
	require.NoError(t, err)
	require.Equal(t, "list-append", loaded.Describe().Workload)
	require.Subset(t, loaded.Describe().Workloads, []string{"bank", "range", "unique-ids"})
	require.NotContains(t, loaded.Describe().Without, "Preparer")
	require.Equal(t, []int{26257}, loaded.(target.Containerised).Container(target.Node{}, nil).Ports)
	require.Implements(t, (*workloads.BankClient)(nil), loaded.Client(target.Endpoint{}, nil))
}

func TestWhatABorrowedClientCannotHonourIsRefused(t *testing.T) {
	for keys, says := range map[string]string{
		"client: {like: postgre}":                          `like.yaml:3: unknown protocol "postgre"`,
		"client: {like: postgres, usr: root}":              `like.yaml:3: unknown key of client "usr"`,
		"client: {user: root}":                             "has the key like",
		"client: {like: postgres, port: 70000}":            "from 1 to 65535",
		"client: {like: postgres, isolation: snapshot}":    `unknown isolation "snapshot"`,
		"client: {like: redis, isolation: serializable}":   "has no isolation",
		"client: {like: redis, database: main}":            "is a number",
		"client: {like: etcd, user: root}":                 "cannot log in",
		"client: {like: redis}\nworkloads: [bank]":         "cannot run the workload bank",
		"client: {like: redis}\nports: [1, 2]":             "6379, is not one of ports",
		"client: {like: redis}\nready: {http: /health}":    "like.yaml:4: a borrowed client tells by itself",
		"client: {like: redis, user: '{{.Options.none}}'}": "none",
	} {
		_, err := loadLike(t, keys)
		require.ErrorContains(t, err, says, keys)
	}
}
