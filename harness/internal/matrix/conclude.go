package matrix

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/results"
)

// ReadSince is [ReadEarlier], but gives nil if no folder is named.
func ReadSince(folder string) (*Summary, error) {
	if folder == "" {
		return nil, nil
	}
	return ReadEarlier(results.Folder(folder))
}

// Run is [Plan.Execute] and then [Plan.Conclude]. Once runs have begun, there is a summary even if there is an error.
func (p *Plan) Run(ctx context.Context, folder results.Folder, earlier *Summary, stop <-chan struct{}, progress Progress) (*Summary, error) {
	p.earlier = earlier
	err := p.Execute(ctx, folder, stop, progress)
	hasUnsaved := false
	for range p.unsaved.Range {
		hasUnsaved = true
	}
	if err != nil && !hasUnsaved {
		return nil, err
	}
	summary, concludeErr := p.Conclude(folder, earlier)
	return summary, cmp.Or(err, concludeErr)
}

// keepPublished publishes a summary now and after each change, so that a campaign which is killed has one.
func (p *Plan) keepPublished(folder results.Folder) (changed, stop func()) {
	isStale := make(chan struct{}, 1)
	stopped := make(chan struct{})
	var publishing sync.WaitGroup
	publishing.Go(func() {
		for {
			began := time.Now()
			_, _ = p.Conclude(folder, p.earlier) // the last attempt has the error
			// A campaign of very many short runs must not spend its time here.
			rest := time.After(10 * time.Since(began))
			select {
			case <-rest:
			case <-stopped:
				return
			}
			select {
			case <-isStale:
			case <-stopped:
				return
			}
		}
	})
	changed = func() {
		select {
		case isStale <- struct{}{}:
		default:
		}
	}
	return changed, func() {
		close(stopped)
		publishing.Wait()
	}
}

// Conclude sums up the outcomes in a folder, and publishes the summary there.
func (p *Plan) Conclude(folder results.Folder, earlier *Summary) (*Summary, error) {
	summary, err := p.Summarise(folder, earlier)
	if err != nil {
		return nil, err
	}
	return summary, summary.Publish(folder)
}

// MergeAndConclude joins shards in a new folder, and compares them with the campaign in since, if one is named.
func MergeAndConclude(out results.Folder, since string, shards []string) (*Summary, error) {
	earlier, err := ReadSince(since)
	if err != nil {
		return nil, err
	}
	folders := make([]results.Folder, len(shards))
	for i, shard := range shards {
		folders[i] = results.Folder(shard)
	}
	plan, err := Merge(out, folders)
	if err != nil {
		return nil, err
	}
	return plan.Conclude(out, earlier)
}
