package harness

import (
	"fmt"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/drive"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// A memoryRoom ends a simulated workload, which is recorded in memory, while there is still room to check and report it.
type memoryRoom struct {
	run   *drive.Run
	limit memory.Limit
	notes []string
}

func (m *memoryRoom) look(op *history.Op) {
	const (
		// A sweep's many short runs never get this far, and so never pay for a look.
		everySoManyLines = 1 << 15
		// Arrays double as they grow, and checking needs as much again.
		share = 4
	)
	if op.Index == 0 || op.Index%everySoManyLines != 0 || m.notes != nil {
		return
	}
	if m.limit.Bytes == 0 {
		m.limit = memory.NewGuard(memory.Limit{}).Limit
	}
	used := memory.InUse()
	if used <= m.limit.Bytes/share {
		return
	}
	if length, wasOn := m.run.EndWorkload(); wasOn {
		m.notes = []string{fmt.Sprintf("Warning: the workload was ended after %s of %s, to leave memory for the check. It held %d MiB, and %s leaves %d MiB.",
			words.Duration(length.Round(time.Millisecond)), m.run.Spec.Time, used>>20, m.limit.Source, m.limit.Bytes>>20)}
	}
}
