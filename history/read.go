package history

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"

	"github.com/onecopy-harness/onecopy/internal/memory"
)

// ReadFile reads the history in a file. See [Read].
func ReadFile(path string) (*History, error) { return readNamed(path, Read) }

// Read reads a history in any [Format], plain or compressed with gzip or zstd,
// in UTF-8 or UTF-16. The name is for messages. Errors are of type [*InputError].
//
// A last line that was cut short, as by a crash, is left out with a warning.
func Read(r io.Reader, name string) (*History, error) {
	text, release, err := decode(r)
	if err != nil {
		return nil, &InputError{File: name, Cause: err.Error()}
	}
	defer release()
	return readText(text, name)
}

func readText(text *bufio.Reader, name string) (*History, error) {
	start := head(text)
	reader := reader{history: &History{Name: name}, format: detectFormat(start), opening: firstLine(start)}
	isPorcupines := porcupineClient.Match(start) && porcupineValue.Match(start)
	err := reader.readAll(reader.operationLines(text))
	switch {
	case err != nil && isPorcupines:
		return nil, &InputError{File: name, Cause: "these are Porcupine's operations, as in the operations.json of etcd's robustness tests. " +
			"Only that test's own Go model knows what their inputs mean, so write them as invoke and ok lines, or use linearizable.Custom"}
	case err != nil:
		return nil, err
	}
	return reader.history, nil
}

var (
	// After comments and an optional bracket comes a map, a tag, or the end.
	structuredStart = regexp.MustCompile(`^(?:\s|;[^\n]*\n)*(?:[\[(](?:\s|;[^\n]*\n)*)*(?:[{#\])]|;|$)`)
	jsonStart       = regexp.MustCompile(`^[\s\[]*\{\s*"(?:[^"\\]|\\.)*"\s*:(?:[^a-z]|null|true|false)`)
	porcupineClient = regexp.MustCompile(`(?i)"Client_?Id"\s*:`)
	porcupineValue  = regexp.MustCompile(`"(?:[Ii]nput|Kind)"\s*:`)
)

func detectFormat(head []byte) Format {
	switch {
	case opensLikeLog(head):
		return jepsenLog
	case jsonStart.Match(head):
		return JSON
	case structuredStart.Match(head):
		return EDN
	}
	return jepsenLog
}

func firstLine(head []byte) string {
	line := bytes.TrimSpace(head)
	if end := bytes.IndexAny(line, "\r\n"); end >= 0 {
		line = line[:end]
	}
	return fmt.Sprintf("%.40q", line)
}

// A reader joins parsed chunks into a history.
type reader struct {
	history *History
	format  Format
	lines   int
	// opening quotes the file's first line, which decided its format.
	opening string
	// carry is text that did not end between two operations, and the chunks that followed it.
	carry []byte
	// retryAt is the size at which carry is parsed again. Doubling it keeps a huge operation linear.
	retryAt int
	opener  byte
	closed  bool
}

func (r *reader) readAll(text io.Reader) error {
	var parsing, spare []*chunk
	var tail []byte
	for final := false; !final || len(parsing) > 0; {
		if !final && len(parsing) <= runtime.GOMAXPROCS(0) {
			c := new(chunk)
			if n := len(spare); n > 0 {
				c = spare[n-1]
				spare = spare[:n-1]
			}
			var err error
			tail, err = r.fill(c, text, tail)
			if err != nil {
				return err
			}
			final = c.final
			c.done = make(chan struct{})
			go func() {
				defer close(c.done)
				c.parse(r.format)
			}()
			parsing = append(parsing, c)
			continue
		}
		c := parsing[0]
		<-c.done
		if err := r.join(c); err != nil {
			return err
		}
		parsing = parsing[1:]
		spare = append(spare, c)
	}
	return r.finish()
}

// fill loads the next chunk, cut where an operation probably starts, and returns the rest.
func (r *reader) fill(c *chunk, text io.Reader, tail []byte) ([]byte, error) {
	buffer := bytes.NewBuffer(append(c.text[:0], tail...))
	_, err := io.CopyN(buffer, text, chunkSize)
	c.text = buffer.Bytes()
	c.final = err != nil
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		r.warnf("the compressed data is cut short; what came before the cut is checked")
		return nil, nil
	case errors.Is(err, io.EOF):
		return nil, nil
	case err != nil:
		return nil, r.errorf(0, "%v", err)
	}
	end := len(c.text)
	lastPart := max(0, end-chunkSize/4)
	for _, boundary := range []string{"\n{", "\n {", "\n  {", "},", "\n"} {
		if i := bytes.LastIndex(c.text[lastPart:], []byte(boundary)); i >= 0 {
			end = lastPart + i + 1
			break
		}
	}
	tail = append(tail[:0], c.text[end:]...)
	c.text = c.text[:end]
	return tail, nil
}

func (r *reader) join(c *chunk) error {
	if len(r.carry) > 0 {
		r.carry = append(r.carry, c.text...)
		if len(r.carry) < min(r.retryAt, MaxOpSize) && !c.final {
			return nil
		}
		c.text = r.carry
		r.carry = nil
		c.parse(r.format)
	}
	if err := r.checkBrackets(c); err != nil {
		return err
	}
	if c.err != nil {
		return r.errorf(r.lines+c.errLine, "%v", c.err)
	}
	// Any use of the history takes about this much more for each operation.
	const toPair = 16
	if err := memory.Reserve(len(c.data) + toPair*r.history.length); err != nil {
		return r.errorf(r.lines+1, "after %d operations, %v", r.history.length, err)
	}
	for i := range c.rows {
		c.rows[i].line += uint32(r.lines)
	}
	r.history.addBlock(c.rows, c.data)
	r.lines += c.lines
	r.carry = slices.Clone(c.text[c.consumed:])
	r.retryAt = 2 * len(r.carry)
	if len(r.carry) >= MaxOpSize {
		return r.errorf(r.lines+1, "the operation that starts here is over the limit of %d MiB, or is never closed", MaxOpSize>>20)
	}
	return nil
}

func (r *reader) checkBrackets(c *chunk) error {
	afterClose := 0
	for _, b := range c.brackets {
		switch {
		case (b.char == '[' || b.char == '(') && r.opener == 0 && r.history.length+b.opsBefore == 0:
			r.opener = b.char
		case !r.closed && (r.opener == '[' && b.char == ']' || r.opener == '(' && b.char == ')'):
			r.closed = true
			afterClose = b.opsBefore
		default:
			return r.errorf(r.lines+b.line, "unexpected %c; a history is one operation after another, or one list of them", b.char)
		}
	}
	if r.closed && afterClose < len(c.rows) {
		return r.errorf(r.lines+int(c.rows[afterClose].line), "an operation follows the end of the list")
	}
	return nil
}

func (r *reader) finish() error {
	switch torn := bytes.TrimSpace(r.carry); {
	case bytes.ContainsAny(torn, "\n\r"), len(torn) > 0 && r.history.length == 0:
		return r.errorf(r.lines+1, "the operation that starts here is never closed")
	case len(torn) > 0:
		r.warnf("line %d is cut short and was left out", r.lines+1)
	case r.opener != 0 && !r.closed:
		r.warnf("the list of operations is not closed, so the file may be cut short")
	}
	const nothing = "no operations found; expected EDN, JSON, JSON Lines or a Jepsen log"
	switch {
	case r.history.length > 0:
		return nil
	case r.format == jepsenLog:
		return r.errorf(0, "%s, but the file starts with %s", nothing, r.opening)
	}
	return r.errorf(0, nothing)
}

func (r *reader) errorf(line int, format string, args ...any) error {
	return &InputError{File: r.history.Name, Line: line, Cause: fmt.Sprintf(format, args...)}
}

func (r *reader) warnf(format string, args ...any) {
	r.history.Warnings = append(r.history.Warnings, fmt.Sprintf(format, args...))
}

func newerFormat(version int64) string {
	return fmt.Sprintf("the file has format version %d, but this onecopy reads up to version %d; upgrade onecopy", version, FormatVersion)
}
