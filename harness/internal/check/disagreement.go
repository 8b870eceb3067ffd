package check

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/history"
)

// comparedBytes is how much of a text file is compared. Two runs of a test part ways long before that.
const comparedBytes = 2 << 20

// A difference is the first operation of a text file that a history has otherwise, or not at all.
type difference struct {
	textPath string
	op       history.Op
}

func (d *difference) String() string {
	return fmt.Sprintf("they first differ at its operation %d, %s %s %s of process %s", d.op.Index, d.op.Type, d.op.F, d.op.Value.Brief(), d.op.Process)
}

// findStaleness compares a store's history with the history.txt beside it, since a history.edn can be left from an earlier run.
// It returns nil if they agree, or if the log shows that the text is the stale one.
func findStaleness(h *history.History, path string) *difference {
	folder := filepath.Dir(path)
	name := filepath.Base(path)
	texts := existing(folder, textName)
	if len(texts) == 0 || !strings.HasPrefix(name, "history.") || strings.HasPrefix(name, textName) {
		return nil
	}
	found, _ := compare(h, texts[0])
	if found == nil {
		return nil
	}
	for _, log := range existing(folder, logName) {
		if fromLog, compared := compare(h, log); fromLog == nil && compared > 0 {
			return nil
		}
	}
	return found
}

// compare goes process by process, because a log has the lines of different threads in another order.
func compare(h *history.History, textPath string) (found *difference, compared int) {
	text := readStart(textPath)
	if text == nil {
		return nil, 0
	}
	// A process can be no further ahead in one file than in the other than by a few operations of each thread.
	ours := byProcess(h, 2*text.Len()+1024)
	for process, ops := range byProcess(text, text.Len()) {
		for i, op := range ops {
			if i < len(ours[process]) && isSameLine(ours[process][i], op, len(text.Warnings) > 0) {
				compared++
				continue
			}
			if found == nil || op.Index < found.op.Index {
				found = &difference{textPath, op}
			}
			break
		}
	}
	return found, compared
}

// readStart returns nil if the file cannot be read, which leaves nothing to compare.
func readStart(path string) *history.History {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	start := &io.LimitedReader{R: file, N: comparedBytes}
	h, err := history.Read(start, path)
	if err != nil {
		return nil
	}
	if start.N > 0 {
		return h
	}
	// The last line may be cut in the middle of a value.
	return h.Edited(func(position int, op *history.Op) {
		if position == h.Len()-1 {
			op.Process = history.Nemesis()
		}
	})
}

// byProcess lists the numbered processes' operations among the first so many. As in a log, a line that repeats counts once.
func byProcess(h *history.History, most int) map[int64][]history.Op {
	all := map[int64][]history.Op{}
	for position := range min(most, h.Len()) {
		op := h.At(position)
		process, isNumbered := op.Process.Int()
		ops := all[process]
		if isNumbered && (len(ops) == 0 || !isSameLine(ops[len(ops)-1], op, false)) {
			all[process] = append(ops, op)
		}
	}
	return all
}

// isSameLine allows for a text in which an ok line that could not be read became info.
func isSameLine(op, text history.Op, mayBeUnreadable bool) bool {
	if op.F != text.F {
		return false
	}
	if op.Type == history.OK && text.Type == history.Info {
		return mayBeUnreadable
	}
	return op.Type == text.Type && !plainlyDiffer(op.Value, text.Value)
}

// plainlyDiffer goes by numbers and the lengths of lists, since any other difference can come from how a value was printed.
func plainlyDiffer(a, b history.Value) bool {
	if a.Kind() == history.KindInt && b.Kind() == history.KindInt {
		return a != b
	}
	if a == b || a.Kind() != history.KindVector || b.Kind() != history.KindVector {
		return false
	}
	first := slices.Collect(a.Items())
	second := slices.Collect(b.Items())
	return !strings.HasSuffix(b.String(), "...]") && !slices.EqualFunc(first, second, func(x, y history.Value) bool { return !plainlyDiffer(x, y) })
}

// preferText replaces a store's history with its history.txt, if they disagree.
func (in *Input) preferText(path string) (err error) {
	found := findStaleness(in.History, path)
	if found == nil {
		return nil
	}
	disagree := fmt.Sprintf("%s disagrees with %s (%s), and may be left from an earlier run", filepath.Base(path), filepath.Base(found.textPath), found)
	for _, op := range in.History.All() {
		if !op.Extra.Field("key").IsNil() {
			return &history.InputError{File: filepath.Dir(path), Cause: disagree + ". The text lacks the :key fields, so name the file to check"}
		}
	}
	in.notes = append(in.notes, fmt.Sprintf("Warning: %s. So %s was checked.", disagree, filepath.Base(found.textPath)))
	in.origin = originOf(found.textPath)
	in.History, err = history.ReadFile(found.textPath)
	return err
}

// warnOfText is for a file that the user named, which is checked whatever lies beside it.
func (in *Input) warnOfText(path string) {
	if in.History == nil {
		return
	}
	if found := findStaleness(in.History, path); found != nil {
		in.notes = append(in.notes, fmt.Sprintf("Warning: this file disagrees with %s (%s), and may be left from an earlier run.", found.textPath, found))
	}
}
