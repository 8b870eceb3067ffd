package checkpoint

import "github.com/onecopy-harness/onecopy/internal/model"

var meanings = []model.Meaning{
	{Anomaly: "inv16", Text: "A transaction must be before a checkpoint or after it, never both."},
	{Anomaly: "inv18", Text: "A checkpoint must hold only transactions stamped below its number."},
	{Anomaly: "inv19", Text: "A checkpoint must hold every transaction stamped below its number."},
	{Anomaly: "wrong-snapshot", Text: "The snapshot that a site serves must be the cut of the checkpoint whose number it has."},
}
