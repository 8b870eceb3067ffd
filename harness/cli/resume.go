package cli

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/journal"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// openJournal gives the test the first seed of the sweep that it resumes, if it resumes one.
func (f *runFlags) openJournal(command *cobra.Command, test *harness.Test) (*journal.Journal, error) {
	if f.out == "" {
		return new(journal.Journal), nil
	}
	j, err := journal.Open(f.out, f.fingerprint(test), test.Seed)
	if err != nil {
		return nil, err
	}
	if command.Flags().Changed(setting.Seed.Flag) && j.FirstSeed != test.Seed {
		return nil, errors.Join(fmt.Errorf("%s holds an unfinished sweep from seed %d; choose another folder, or remove it", f.out, j.FirstSeed), j.Close(true))
	}
	test.Seed = j.FirstSeed
	if len(j.Done) > 0 {
		fmt.Fprintf(command.ErrOrStderr(), "Resuming the sweep in %s, with %s of %s already done.\n", f.out, words.Number(len(j.Done)), words.Count(f.seeds, "seed"))
	}
	return j, nil
}

// fingerprint covers what was typed, in any order, and the files that it names.
func (f *runFlags) fingerprint(test *harness.Test) string {
	typed := slices.Clone(f.options)
	for _, s := range f.settings {
		if s.Setting != setting.Seed {
			typed = append(typed, "--"+s.Flag+" "+s.text)
		}
	}
	slices.Sort(typed)
	text := fmt.Appendf(nil, "%q %d %q", f.target, f.seeds, typed)
	files := []string{test.PlanFile}
	if catalog.IsFile(f.target) {
		files = append(files, f.target)
	}
	for _, path := range files {
		contents, _ := os.ReadFile(path) // the sweep refuses one that it cannot read
		text = append(text, contents...)
	}
	return fmt.Sprintf("%.8x", sha256.Sum256(text))
}
