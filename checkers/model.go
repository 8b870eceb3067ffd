package checkers

// A Model is a built-in checker as "onecopy check --model" knows it, and comes from the checker's AsModel method.
// How a model recognises its histories and takes flags changes from release to release, so that part is not exported.
type Model interface {
	// Meaning explains a type of anomaly in a sentence. It is empty for a name that explains itself.
	Meaning(anomalyType string) string
}
