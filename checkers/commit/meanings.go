package commit

import "github.com/onecopy-harness/onecopy/internal/model"

var meanings = []model.Meaning{
	{Anomaly: "AC1", Text: "Agreement: all sites that decide must decide the same."},
	{Anomaly: "AC2", Text: "A commit needs a yes vote from every participant."},
	{Anomaly: "AC3", Text: "An abort needs a no vote, a crash or a time-out. In the simulator, the time-out needs a cause."},
	{Anomaly: "AC4", Text: "A site must never change its decision."},
}
