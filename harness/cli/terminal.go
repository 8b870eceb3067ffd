package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/saved"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

// terminalWidth is 0 for output that is not a terminal.
func terminalWidth(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" {
		return 0
	}
	width, _, _ := term.GetSize(int(file.Fd()))
	return width
}

func styleFor(w io.Writer) results.Style {
	colours := map[checkers.Verdict]string{checkers.Valid: "32", checkers.Invalid: "1;31", checkers.Unknown: "33"}
	plain := terminalWidth(w) == 0 || os.Getenv("NO_COLOR") != ""
	return func(verdict checkers.Verdict, text string) string {
		if plain {
			return text
		}
		return "\x1b[" + colours[verdict] + "m" + text + "\x1b[0m"
	}
}

// withAllFlag is for a command that prints verdicts.
func withAllFlag(command *cobra.Command) *cobra.Command {
	command.Flags().Bool("all", false, "print every witness in full, and not only the earliest")
	return command
}

func explain(command *cobra.Command, r *results.Results) string {
	style := styleFor(command.OutOrStdout())
	whole := r.Explain(style)
	if all, _ := command.Flags().GetBool("all"); all {
		return whole
	}
	brief := r.Brief(style)
	if brief != whole {
		brief += "Add --all to print every witness in full.\n"
	}
	return brief
}

// printRun prints a run's verdicts, and returns its exit status.
func printRun(command *cobra.Command, r *results.Results) exitStatus {
	out := command.OutOrStdout()
	style := styleFor(out)
	fmt.Fprintf(out, "\n%s\n%s\n", explain(command, r), style(r.Verdict, r.Headline()))
	fmt.Fprintf(out, "Ran %s on %s (%s), seed %d: %s.\n",
		r.Spec.Title(), words.Count(r.Spec.Nodes, "node"), r.Runtime, r.Spec.Seed, describeStats(r.Stats))
	fmt.Fprintln(out, "Report:", saved.Report(r.Dir))
	return statusOf(r.Verdict)
}

func describeStats(stats results.Stats) string {
	return fmt.Sprintf("%s ok, %s failed, %s indeterminate", words.Number(stats.OK), words.Number(stats.Fail), words.Number(stats.Info))
}

// A meter shows progress: as a live line on a terminal, and as plain lines elsewhere.
type meter struct {
	out   io.Writer
	bar   *progressbar.ProgressBar
	topic string
	shown time.Time
}

const barWidth = 12

func newMeter(out io.Writer) *meter {
	m := &meter{out: out}
	if terminalWidth(out) > 0 {
		m.bar = progressbar.NewOptions(1000,
			progressbar.OptionSetWriter(out),
			progressbar.OptionSetWidth(barWidth),
			progressbar.OptionUseANSICodes(true),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionSetElapsedTime(false),
		)
	}
	return m
}

// show prints a plain line when the topic changes, and otherwise only now and then.
func (m *meter) show(share float64, topic, text string) {
	if m.isTooSoon(topic) {
		return
	}
	m.topic = topic
	m.shown = time.Now()
	if m.bar == nil {
		fmt.Fprintln(m.out, text)
		return
	}
	runes := []rune(text)
	m.bar.Describe(string(runes[:max(0, min(len(runes), terminalWidth(m.out)-barWidth-12))]))
	_ = m.bar.Set(min(999, int(share*1000))) // a full bar would stop drawing
}

func (m *meter) isTooSoon(topic string) bool {
	if m.bar != nil {
		return time.Since(m.shown) < 50*time.Millisecond
	}
	return topic == m.topic && time.Since(m.shown) < 5*time.Second
}

func (m *meter) clear() {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
}

func (m *meter) showRun(p harness.Progress) {
	text := p.Stage
	faults := strings.Join(p.Faults, "; ")
	if p.Stage == "running" {
		text = strings.TrimSuffix(fmt.Sprintf("%4.1fs  %s  |  %s", p.Elapsed.Seconds(), describeStats(p.Stats), faults), "  |  ")
	}
	share := min(1, p.Elapsed.Seconds()/p.Time.Seconds())
	if p.Stage == "checking" {
		share = 1
	}
	m.show(share, p.Stage+faults, text)
}
