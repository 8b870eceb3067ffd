// Package page gives the HTML pages their common head, style and template functions.
package page

import (
	_ "embed"
	"fmt"
	"html/template"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/internal/words"
)

var (
	//go:embed head.html
	head string
	//go:embed style.css
	style string
)

// Parse returns a page's template, which can use "head", given a title, and "command" and "badge".
func Parse(text string) *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"style":    func() template.CSS { return template.CSS(style) },
		"number":   words.Number[int],
		"count":    words.Count[int],
		"duration": words.Duration,
		"seconds":  func(d time.Duration) string { return fmt.Sprintf("%.2f s", d.Seconds()) },
		"stretch":  words.Stretch,
		"flags":    splitAtFlags,
		"join":     strings.Join,
	}).Parse(head + text))
}

// splitAtFlags gives the pieces of a command that a line should not break within.
func splitAtFlags(command string) []string {
	pieces := strings.Split(command, " --")
	for i := 1; i < len(pieces); i++ {
		pieces[i] = "--" + pieces[i]
	}
	return pieces
}
