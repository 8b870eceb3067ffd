package harness

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
)

// powerNotes says what kind of disk a violation needs, if a power cut came before it.
func powerNotes(r *results.Results) []string {
	cuts := slices.DeleteFunc(slices.Clone(r.Faults), func(f results.Fault) bool { return f.Kind != nemesis.Power })
	if r.Verdict != checkers.Invalid || len(cuts) == 0 {
		return nil
	}
	for _, f := range cuts {
		if strings.Contains(strings.Join(f.Evidence, ""), disk.HarsherThanExt4) {
			return []string{fmt.Sprintf("This may need power:strict: fault %d lost what POSIX lets a disk lose, "+
				"but ext4 keeps by default. If plain power shows it too, it does not.", f.Number)}
		}
	}
	return []string{"This does not need power:strict: the power cuts lost only what ext4 may lose with its default options."}
}
