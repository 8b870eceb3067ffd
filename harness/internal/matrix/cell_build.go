package matrix

import (
	"path/filepath"
	"slices"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/internal/setting"
)

// test builds a cell's test. With an error it returns the key of the entry that is to blame, if one is.
func (e *entry) test(known catalog.Catalog, combination []coordinate, dir string) (test harness.Test, blame []string, err error) {
	name, options := targetOf(combination, dir)
	if _, err := known.Target(name, nil); err != nil {
		return test, []string{"target"}, err
	}
	system, err := known.Target(name, options)
	if err != nil {
		return test, []string{"options"}, err
	}
	build := func(combination []coordinate) (harness.Test, error) {
		test := harness.Test{Target: system, Vary: e.Vary}
		ask(&test, combination, dir)
		if err := known.Equip(&test); err != nil {
			return test, err
		}
		return test, test.Validate()
	}
	test, err = build(combination)
	if err == nil {
		key, err := e.checkNames(possibleCheckers(test))
		return test, []string{key}, err
	}
	// The blame goes to the last setting without which the trouble would be gone, or be another.
	for i, c := range slices.Backward(combination) {
		_, without := build(slices.Delete(slices.Clone(combination), i, i+1))
		if without == nil || without.Error() != err.Error() {
			return test, c.axis, err
		}
	}
	return test, nil, err
}

func ask(test *harness.Test, combination []coordinate, dir string) {
	for _, c := range combination {
		if s := setting.ByKey(c.axis[0]); s != nil {
			_ = s.Ask(test, c.value) // the entry's values have been checked
		}
	}
	if test.PlanFile != "" {
		test.PlanFile = beside(dir, test.PlanFile)
	}
}

func targetOf(combination []coordinate, dir string) (name string, options map[string]string) {
	options = map[string]string{}
	for _, c := range combination {
		switch c.axis[0] {
		case "options":
			options[c.axis[1]] = c.value
		case "target":
			name = c.value
		}
	}
	if catalog.IsFile(name) {
		name = beside(dir, name)
	}
	return name, options
}

func beside(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}
