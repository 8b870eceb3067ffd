// Package loglines sorts the lines of any server's log into kinds, with no knowledge of its format.
package loglines

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// A Line is one that a node logged.
type Line struct{ Node, Text string }

// KindOf returns a line's first words, without any that has a digit. Times, ids, addresses and
// counts all have one, so what is left is mostly the fixed text of the statement that logged the line.
func KindOf(line string) string {
	const mostWords = 14
	kept := Words(line)
	return strings.Join(kept[:min(len(kept), mostWords)], " ")
}

// Words returns all of a line's words that have no digit.
func Words(line string) []string {
	isBreak := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return slices.DeleteFunc(strings.FieldsFunc(line, isBreak), func(word string) bool { return strings.ContainsFunc(word, unicode.IsDigit) })
}

// A Census counts the kinds of line in a cluster's logs. Its zero value is ready, and it is safe for concurrent use.
type Census struct {
	mutex  sync.Mutex
	counts map[string]int
	rare   []Line
	// routine has the kinds that are never rare.
	routine map[string]int
}

// Add counts a line.
func (c *Census) Add(line Line) {
	const (
		// A kind is rare until each of a few nodes could have logged it twice.
		timesRare = 6
		// A log that is all random words must not use up the memory.
		mostKinds = 10_000
	)
	kind := KindOf(line.Text)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.counts == nil {
		c.counts = map[string]int{}
	}
	if kind == "" || c.counts[kind] == 0 && len(c.counts) == mostKinds {
		return
	}
	c.counts[kind]++
	if c.counts[kind] <= timesRare && c.routine[kind] == 0 {
		c.rare = append(c.rare, line)
	}
}

// TakeAsRoutine makes the kinds so far count as common. Every start logs the same lines, which would drown the rest.
func (c *Census) TakeAsRoutine() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.routine = maps.Clone(c.counts)
}

// Rare returns the lines whose kind was rare when they were logged, in order.
func (c *Census) Rare() []Line {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.Clone(c.rare)
}

// Counts returns how many lines there have been of each kind.
func (c *Census) Counts() map[string]int {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return maps.Clone(c.counts)
}
