package site

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/internal/words"
)

// A Bug is a mistake planted on purpose, to show that the harness catches it. The zero Bug is none.
type Bug string

// The planted bugs. Each is one condition on the correct path.
const (
	DirtyReads         Bug = "dirty-reads"
	GuessDecision      Bug = "guess-decision"
	FIFOOnly           Bug = "fifo-only"
	CommitWithoutVotes Bug = "commit-without-votes"
	ForgetPrepared     Bug = "forget-prepared"
	ForgetDecision     Bug = "forget-decision"
	UnlockedReads      Bug = "unlocked-reads"
	NoReadLocks        Bug = "no-read-locks"
	Redeliver          Bug = "redeliver"
	IgnoreReadset      Bug = "ignore-readset"
	PublishedWoundRule Bug = "published-wound-rule"
	NoFirstCommitter   Bug = "no-first-committer"
	LocalCheckpointCut Bug = "local-checkpoint-cut"
	SubmitTimestamps   Bug = "submit-timestamps"
	SkipSync           Bug = "skip-sync"
	ReplyBeforeSync    Bug = "reply-before-sync"
)

// BugInfo describes a planted bug.
type BugInfo struct {
	Bug Bug
	// Protocol is the one that the bug belongs to, or empty if it is in a layer under all.
	Protocol Protocol
	Mistake  string
	// Checker must catch it. Others often do too.
	Checker string
}

// Bugs lists every planted bug.
func Bugs() []BugInfo {
	return []BugInfo{
		{DirtyReads, TwoPhaseCommit, "a read-only transaction sees writes that are not yet decided", "isolation"},
		{GuessDecision, TwoPhaseCommit, "a participant that is in doubt for long commits alone", "atomic-commit"},
		{FIFOOnly, "", "messages keep each sender's order, with no causal hold-back", "causal-delivery"},
		{CommitWithoutVotes, TwoPhaseCommit, "the coordinator takes silence for a yes", "atomic-commit"},
		{ForgetPrepared, TwoPhaseCommit, "a participant votes yes without saving the transaction", "liveness"},
		{ForgetDecision, TwoPhaseCommit, "the coordinator announces a commit before it logs it", "atomic-commit"},
		{UnlockedReads, TwoPhaseCommit, "a read-only transaction does not wait for locks", "isolation"},
		{NoReadLocks, TwoPhaseCommit, "an update locks only the keys that it writes", "isolation"},
		{Redeliver, "", "the test for a duplicate message is off by one", "causal-delivery"},
		{IgnoreReadset, MidO2PL, "a remote write set does not conflict with local readers", "isolation"},
		{PublishedWoundRule, MidO2PL, "a write set that must wait aborts nobody, as in the paper's Figure 2", "liveness"},
		{NoFirstCommitter, MidO2PLSI, "a write is not checked against commits since its snapshot", "isolation"},
		{LocalCheckpointCut, "", "each site cuts at its own mark, not at the global number", "checkpoint"},
		{SubmitTimestamps, "", "a transaction is stamped when it is submitted, as in the paper", "checkpoint"},
		{SkipSync, "", "writes are not synced, so a power cut loses them", "atomic-commit"},
		{ReplyBeforeSync, "", "the server answers clients before it has saved the step", "atomic-commit"},
	}
}

// Info returns the description of a bug.
func (b Bug) Info() (BugInfo, error) {
	var names []string
	for _, info := range Bugs() {
		if info.Bug == b {
			return info, nil
		}
		names = append(names, string(info.Bug))
	}
	if b == "" {
		return BugInfo{}, nil
	}
	return BugInfo{}, words.Unknown("bug", string(b), names)
}

func (b Bug) validate(protocol Protocol) error {
	info, err := b.Info()
	if err == nil && info.Protocol != "" && info.Protocol != protocol {
		return fmt.Errorf("the bug %s belongs to the protocol %s, not %s", b, info.Protocol, protocol)
	}
	return err
}
