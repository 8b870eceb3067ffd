package docker

import "strings"

// The race detector writes a report between these lines.
const raceBegins, raceEnds = "WARNING: DATA RACE", "=================="

// gatherRace takes every line of a log. No fault excuses a race, so none is withheld.
func (w *logWatch) gatherRace(n *node, life *incarnation, line string) {
	const mostLines = 200
	switch {
	case !w.cluster.Build.Race:
	case line == raceBegins:
		w.finishRace(n, life)
		life.race = []string{line}
	case line == raceEnds || len(life.race) == mostLines:
		w.finishRace(n, life)
	case life.race != nil:
		life.race = append(life.race, line)
	}
}

// finishRace also takes a report that a kill has cut short.
func (w *logWatch) finishRace(n *node, life *incarnation) {
	if life.race != nil {
		w.cluster.OnRace(n.Name, strings.Join(life.race, "\n"))
	}
	life.race = nil
}
