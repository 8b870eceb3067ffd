package instrument

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	xcover "golang.org/x/tools/cover"
)

var insertedCall = regexp.MustCompile(insideName + `\.(At|AtOpening)\(\d+\)`)

func rewritten(t *testing.T, body string) (string, *Program) {
	t.Helper()
	p := &Program{files: map[string]*file{}}
	edited, err := p.add("example.com/store/log.go", []byte("package store\nfunc f() {\n"+body+"\n}"), true)
	require.NoError(t, err)
	short := strings.NewReplacer("<At>", "AT", "<AtOpening>", "OPEN").Replace(insertedCall.ReplaceAllString(string(edited), "<$1>"))
	lines := strings.Split(short, "\n")
	return strings.Join(lines[2:len(lines)-1], "\n"), p
}

func TestCallsGoWhereConcurrencyBitesAndAddNoLine(t *testing.T) {
	for source, want := range map[string]string{
		"mu.Lock()":                                   "AT; mu.Lock()",
		"s.mu.RUnlock() // done":                      "s.mu.RUnlock(); AT // done",
		"mu.Unlock()\nwrite()":                        "mu.Unlock(); OPEN\nwrite()",
		"mu.Unlock()\nreturn x, 1":                    "mu.Unlock(); AT\nreturn x, 1",
		"mu.Unlock()\nreturn s.x":                     "mu.Unlock(); OPEN\nreturn s.x",
		"defer close(done)":                           "defer OPEN; defer close(done)",
		"defer mu.Unlock()":                           "defer AT; defer mu.Unlock()",
		"replies <- x":                                "AT; replies <- x; OPEN",
		"x := <-replies":                              "x := <-replies; AT",
		"close(done)":                                 "AT; close(done); OPEN",
		"go func() { work() }()":                      "go func() { OPEN; work() }(); AT",
		"atomic.StoreUint64(&i, 1)":                   "AT; atomic.StoreUint64(&i, 1); OPEN",
		"if err := w.sync(); err != nil {\nreturn\n}": "AT; if err := w.sync(); err != nil {\nreturn\n}; OPEN",
		"select {\ncase c <- 1:\ndefault:\n}":         "AT; select {\ncase c <- 1: OPEN;\ndefault:\n}",
		"x := 1 + 2":                                  "x := 1 + 2",
		// Nothing may follow these, or a function that ends with one would lack its return.
		"return os.Rename(a, b)":                "AT; return os.Rename(a, b)",
		"panic(<-errs)":                         "panic(<-errs)",
		"if <-c { return 1 } else { return 2 }": "if <-c { return 1 } else { return 2 }",
	} {
		got, _ := rewritten(t, source)
		require.Equal(t, want, got)
	}
}

func TestASeedTurnsOnSomePlacesAndANameTurnsOnItsOwn(t *testing.T) {
	_, p := rewritten(t, strings.Repeat("mu.Lock()\n", 400))
	fewest, most := 400, 0
	for seed := range uint64(100) {
		on := p.Choose(seed, nil)
		require.Equal(t, on, p.Choose(seed, nil))
		fewest = min(fewest, len(on))
		most = max(most, len(on))
	}
	require.InDelta(t, 40, fewest, 20)
	require.Equal(t, 400, most)
	require.Equal(t, []int{0, 28}, p.Choose(1, []string{"log.go:3", "store/log.go:31"}))
	require.Len(t, p.Choose(1, []string{"log.go"}), 400)
	require.Empty(t, p.Choose(1, []string{NoPlace}))
}

func TestOptionsThatWouldDoNothingAreRefused(t *testing.T) {
	refusal := func(build, also, at string) error {
		_, err := Parse(strings.Fields(build), strings.Fields(also), strings.Fields(at))
		return err
	}
	require.ErrorContains(t, refusal("stall", "", ""), `did you mean "stalls"`)
	require.ErrorContains(t, refusal("race", "example.com", ""), "the build has neither")
	require.ErrorContains(t, refusal("cover", "", "log.go:3"), "needs stalls")
	require.ErrorContains(t, refusal("stalls", "", "log:3"), `not "log:3"`)
	require.ErrorContains(t, refusal("stalls", "", "none log.go:3"), `not "none"`)

	_, one := rewritten(t, "mu.Lock()\n\nmu.Unlock()")
	_, other := rewritten(t, "mu.Lock()")
	require.ErrorContains(t, Options{At: []string{"log.go:4"}}.CheckTogether([]*Program{one}), "places on the lines 3, 5")
	require.ErrorContains(t, Options{At: []string{"og.go:3"}}.CheckTogether([]*Program{one}), "in build_also?")
	require.ErrorContains(t, Options{Cover: true}.CheckTogether([]*Program{one, other}), "two versions of example.com/store/log.go")
	require.NoError(t, Options{Stalls: true, At: []string{"log.go:5"}}.CheckTogether([]*Program{one, other}))
}

func TestAProfileIsOfTheSourceWithoutTheCalls(t *testing.T) {
	_, p := rewritten(t, "c <- 1; if x { y() }")
	shift := len(insideName+".At(0); ") + len(insideName+".AtOpening(0); ")
	require.Equal(t, []xcover.ProfileBlock{
		{StartLine: 2, StartCol: 10, EndLine: 3, EndCol: 14, NumStmt: 2},
		{StartLine: 3, StartCol: 14, EndLine: 3, EndCol: 21, NumStmt: 1},
	}, p.files["example.com/store/log.go"].withoutInsertions([]xcover.ProfileBlock{
		{StartLine: 2, StartCol: 10, EndLine: 3, EndCol: 14 + shift, NumStmt: 4},
		{StartLine: 3, StartCol: 14 + shift, EndLine: 3, EndCol: 21 + shift, NumStmt: 1},
	}))
}

func TestARaceBuildSaysThatItNeedsACompiler(t *testing.T) {
	t.Setenv("CC", "no-such-compiler")
	_, err := Build(t.Context(), Source{Package: ".", Arch: "amd64"}, Options{Race: true}, t.TempDir()+"/server")
	require.ErrorContains(t, err, "the race detector needs cgo, and there is no C compiler")
}
