package model

// A Meaning explains a type of anomaly in a sentence or two.
type Meaning struct{ Anomaly, Text string }

// Meaning implements [checkers.Model].
func (m Model) Meaning(anomalyType string) string {
	for _, meaning := range m.Meanings {
		if meaning.Anomaly == anomalyType {
			return meaning.Text
		}
	}
	return ""
}
