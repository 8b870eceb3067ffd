package history

import (
	"bytes"
	"io"
	"regexp"
	"strconv"
)

// A LogHeader is what a Jepsen log says of its test before the first operation. Any of it may be missing.
type LogHeader struct {
	// Workload and ConsistencyModels are the test's options, by the names that the test gave them.
	Workload          string
	ConsistencyModels []string
	// Maelstrom is set if Maelstrom ran the test.
	Maelstrom bool
	// BankTotal and NegativeBalances are a bank test's :total-amount and :negative-balances?.
	BankTotal        *int64
	NegativeBalances bool
}

// mostHeader bounds the search for options in a file that has no operations.
const mostHeader = 1 << 20

// A logOption is in the printed test, which has it even when it is a default, and on the command line.
type logOption struct{ printed, typed *regexp.Regexp }

var (
	workloadOption = logOption{
		regexp.MustCompile(`[\s{]:workload\s+[:"]([\w.-]+)`),
		regexp.MustCompile(`\s(?:-w\s*|--workload[\s=]+)['"]?([\w.-]+)`),
	}
	modelsOption = logOption{
		regexp.MustCompile(`[\s{]:(?:consistency-models|expected-consistency-model)\s+((?:[\[(]|#\{)[^\])}]+|:[\w+.-]+)`),
		regexp.MustCompile(`\s--(?:consistency-models|expected-consistency-model)[\s=]+('[^'\n]*'|"[^"\n]*"|\S+)`),
	}
	totalOption = logOption{
		regexp.MustCompile(`[\s{]:total-amount\s+(-?\d+)`),
		regexp.MustCompile(`\s--total-amount[\s=]+(-?\d+)`),
	}
	negativeOption = logOption{
		regexp.MustCompile(`[\s{]:negative-balances\?\s+(true|false)`),
		regexp.MustCompile(`\s--negative-balances[\s=]+(true|false)`),
	}
	optionWord = regexp.MustCompile(`[a-zA-Z][\w+.-]*`)
	// A CI system stamps every line, also those inside the printed test.
	lineStamp   = regexp.MustCompile(`^\[?\d[\d-]*[T :][\d:.]+Z?\]?\s`)
	commandLine = regexp.MustCompile(`(?:lein run|maelstrom|\.jar) test\b.*`)
	// A shell's command goes on after a backslash, and the shell may prompt for the rest.
	continuation  = regexp.MustCompile(`\\\n>?`)
	maelstromSign = regexp.MustCompile(`\bmaelstrom(?:\.(?:db|net|process|workload)\b| test\b)|lein run test\b.* --bin\b`)
)

// ReadLogHeader reads the start of a file, in any form that [Read] takes. It returns nil unless that is a log or a history.txt.
func ReadLogHeader(r io.Reader) *LogHeader {
	text, release, err := decode(r)
	if err != nil {
		return nil
	}
	defer release()
	if detectFormat(head(text)) != jepsenLog {
		return nil
	}
	var start []byte
	for lines := newLogLines(text); err == nil && len(start) < mostHeader; {
		var line []byte
		line, err = lines.next()
		if _, isOp := findLogLine(line); isOp {
			break
		}
		start = append(start, '\n')
		start = append(start, lineStamp.ReplaceAll(line, []byte(" "))...)
	}
	header := &LogHeader{
		Workload:          string(workloadOption.find(start)),
		ConsistencyModels: optionWord.FindAllString(string(modelsOption.find(start)), -1),
		Maelstrom:         maelstromSign.Match(start),
		NegativeBalances:  string(negativeOption.find(start)) == "true",
	}
	if total, err := strconv.ParseInt(string(totalOption.find(start)), 10, 64); err == nil {
		header.BankTotal = &total
	}
	return header
}

func (o logOption) find(start []byte) []byte {
	// The options of a command that runs many tests come before those of this one.
	printed := start[max(0, bytes.LastIndex(start, []byte("Running test"))):]
	if match := o.printed.FindSubmatch(printed); match != nil {
		return match[1]
	}
	joined := continuation.ReplaceAll(start, []byte(" "))
	commands := bytes.Join(commandLine.FindAll(joined, -1), []byte("\n"))
	if matches := o.typed.FindAllSubmatch(commands, -1); matches != nil {
		return matches[len(matches)-1][1]
	}
	return nil
}
