package external

import (
	"bytes"
	"fmt"
)

const tailLength = 300

// A tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(text []byte) (int, error) {
	*t = append(*t, text...)
	*t = (*t)[max(0, len(*t)-tailLength):]
	return len(text), nil
}

// lastLine is for the end of an error message, and is empty if nothing was written.
func (t tail) lastLine() string {
	text := bytes.TrimSpace(t)
	if len(text) == 0 {
		return ""
	}
	return fmt.Sprintf(", after writing %q to clients.log", text[bytes.LastIndexByte(text, '\n')+1:])
}
