package builtin_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/model/builtin"
	"github.com/onecopy-harness/onecopy/internal/notation"
)

func TestEachNameMeansOneModel(t *testing.T) {
	owners := map[string]int{}
	for i, m := range builtin.Models() {
		require.NotEmpty(t, m.Name)
		require.NotEmpty(t, m.About, m.Name)
		require.NotNil(t, m.Checker, m.Name)
		for _, name := range slices.Concat([]string{m.Name, m.Maelstrom}, m.Aliases, m.Steps) {
			if owner, taken := owners[name]; taken && name != "" {
				require.Equal(t, owner, i, "two models have the name or the step %s", name)
			}
			owners[name] = i
		}
	}
}

// shapes has a value of each form that some model's detection looks for. A model that looks for another adds it here.
var shapes = []string{
	"nil", "1", `"x"`, "[1 2]", "#{1}", "{0 1}", "{:changes [[1 1]]}",
	"[[:w 0 1]]", "[[:r 0 nil] [:r 1 nil]]", "[[:append 0 1]]", "[[:insert 0 1]]", "[[:send 0 1]]", "[0 [[:w 0 1]]]", "[nil 1]",
}

// smallHistories has each model's functions in pairs, with each pair of shapes.
func smallHistories(models []model.Model) (histories [][]string) {
	for _, m := range models {
		var lines []string
		for _, function := range m.Functions {
			for _, shape := range shapes {
				lines = append(lines, "0 ok "+function+" "+shape)
			}
		}
		for _, first := range lines {
			for _, second := range lines {
				histories = append(histories, []string{first, second})
			}
		}
	}
	return histories
}

// firstTie returns a history that several models are equally sure of, and those models.
func firstTie(models []model.Model) (lines, claimants []string) {
	for _, lines := range smallHistories(models) {
		h := notation.History(lines...)
		for _, hints := range []model.Hints{{}, {HasLevels: true}, {InitialValue: history.Int(0)}} {
			best := model.Strongest(model.SurveyOf(h, hints, models), models)
			if best.Strength > model.Possible && len(best.Models) > 1 {
				return lines, best.Models
			}
		}
	}
	return nil, nil
}

func TestNoTwoModelsAreEquallySureOfAHistory(t *testing.T) {
	lines, claimants := firstTie(builtin.Models())
	require.Empty(t, claimants, "give one of them a Detect that tells %q apart", lines)
}

func TestAModelThatOnlyRepeatsAnothersFunctionsIsCaught(t *testing.T) {
	rival := model.Model{Name: "rival", Functions: []string{"acquire", "release", "renew"}}
	_, claimants := firstTie(append(builtin.Models(), rival))
	require.Equal(t, []string{"mutex", "rival"}, claimants)
}

func TestAClaimNamesOnlyModelsOfTheList(t *testing.T) {
	models := builtin.Models()
	var names []string
	for _, m := range models {
		names = append(names, m.Name)
	}
	for _, lines := range smallHistories(models) {
		best := model.Strongest(model.SurveyOf(notation.History(lines...), model.Hints{}, models), models)
		require.Subset(t, names, best.Models, lines)
	}
}
