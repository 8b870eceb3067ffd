// Package saved names a run's files for the user, and only those that were written.
package saved

import (
	"os"

	"github.com/onecopy-harness/onecopy/results"
)

const missing = "(not saved)"

// HasReport reports whether a folder got its report, which is written last. A full disk may have prevented that.
func HasReport(dir string) bool {
	_, err := os.Stat(results.Folder(dir).Path(results.ReportFile))
	return dir != "" && err == nil
}

// Report returns the path of a folder's report, or says that there is none.
func Report(dir string) string {
	if !HasReport(dir) {
		return missing
	}
	return results.Folder(dir).Path(results.ReportFile)
}

// Folder returns a folder that has its report, or says that there is none.
func Folder(dir string) string {
	if !HasReport(dir) {
		return missing
	}
	return dir
}
