package counter

import "github.com/onecopy-harness/onecopy/internal/model"

var eventualMeanings = []model.Meaning{
	{Anomaly: "wrong-final-value", Text: "Once a counter has settled, it must hold every acknowledged addition, and all or none of each indeterminate one."},
}
