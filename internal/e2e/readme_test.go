package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	exitRemark = regexp.MustCompile(`#.*exits (\d)`)
)

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// runAsWritten gives a line of the manual to the shell, and returns its output.
// The status must be the one in a remark such as "# exits 1", or else 0.
func runAsWritten(t *testing.T, line, folder, searchPath string) string {
	t.Helper()
	status := 0
	if remark := exitRemark.FindStringSubmatch(line); remark != nil {
		status, _ = strconv.Atoi(remark[1]) // it is a digit
	}
	command := prepare(t, exec.Command("sh", "-c", line), "PATH="+searchPath)
	command.Dir = folder
	return command.start().exits(status)
}

// The commands run in order in one folder, with Docker if there is an engine. Those that call make would run this test.
func TestTheReadmesCommandsWork(t *testing.T) {
	if testing.Short() {
		t.Skip("skipping the README's commands under -short")
	}
	t.Parallel()
	readme := readPage(t, filepath.Join(root, "README.md"))
	folder := t.TempDir()
	ran := 0
	require.NoError(t, os.CopyFS(filepath.Join(folder, "campaigns"), os.DirFS(filepath.Join(root, "campaigns"))))
	for _, block := range shellBlock.FindAllStringSubmatch(readme, -1) {
		for line := range strings.Lines(block[1]) {
			switch {
			case strings.HasPrefix(line, "go install ./cmd/onecopy"):
				binary(t)
			case strings.HasPrefix(line, "go run ./cmd/onecopy"):
				run := prepare(t, exec.Command("sh", "-c", strings.Replace(line, "go run ./cmd/onecopy", binary(t), 1)), "PATH=")
				run.start().exits(0)
			case strings.HasPrefix(line, "make "):
				dryRun := prepare(t, exec.Command("sh", "-c", strings.Replace(line, "make", "make -n", 1)))
				dryRun.Dir = root
				dryRun.start().exits(0)
			default:
				runAsWritten(t, line, folder, scratch)
				ran++
			}
		}
	}
	require.Greater(t, ran, 3)
}

var (
	// link matches a link that has no scheme, and captures its file and its anchor. Either may be empty.
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	fencedBlock = regexp.MustCompile("(?s)```.*?```")
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// prose leaves out a page's blocks of code, in which a comment can look like a heading and a call like a link.
func prose(page string) string { return fencedBlock.ReplaceAllString(page, "") }

// anchors names a page's headings as GitHub does. It leaves out the numbered anchors of repeated
// headings, since a link to one of those would go astray when a section is added.
func anchors(page string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(prose(page), -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestAnchorsAreNamedAsOnGitHub(t *testing.T) {
	page := "# Seeds, replay and `shrink`\n```sh\n# a comment\n```\n### test.json\n## 2. Set-up\n"
	require.Equal(t, []string{"seeds-replay-and-shrink", "testjson", "2-set-up"}, anchors(page))
}

func TestTheDocsLinkToFilesAndHeadingsThatExist(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		for _, match := range link.FindAllStringSubmatch(prose(readPage(t, page)), -1) {
			file := page
			if match[1] != "" {
				file = filepath.Join(filepath.Dir(page), match[1])
			}
			_, err := os.Stat(file)
			require.NoError(t, err, page)
			if anchor := match[2]; anchor != "" {
				require.Contains(t, anchors(readPage(t, file)), anchor, "%s links to %s", page, file)
			}
		}
	}
}
