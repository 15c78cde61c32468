package gate

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/git"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// A Step is what one commit did to a scenario's records.
type Step struct {
	git.Commit
	// Unreadable is why the commit's records cannot be read. The next is then compared with the last that can.
	Unreadable    error
	Before, After int      // how many records there were
	Changes       []Change // sorted
}

// History returns the commits that changed a scenario's result file, newest first. It looks
// only at the methods that are picked.
func History(ctx context.Context, s *replicate.Scenario, picks func(method string) bool) ([]Step, error) {
	file := filepath.Join(store.ResultDir, store.RecordFile(s.Name))
	commits, err := git.Log(ctx, file)
	if err != nil {
		return nil, err
	}
	if len(commits) == 0 {
		return nil, fmt.Errorf("no commit holds %s", file)
	}
	var steps []Step
	var old replicate.Results
	for _, commit := range commits {
		now, err := resultsAt(ctx, commit.Hash, s)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			steps = append(steps, Step{Commit: commit, Unreadable: err})
			continue
		}
		now.Records = slices.DeleteFunc(now.Records, func(r replicate.Record) bool { return !picks(r.Method) })
		if s.File != nil && len(now.Records) > 0 {
			old = rebased(old, now.First().Case, []string{s.File.Size})
		}
		changes := compareResults(s, old, now)
		Sort(changes)
		steps = append(steps, Step{Commit: commit, Before: len(old.Records), After: len(now.Records), Changes: changes})
		old = now
	}
	slices.Reverse(steps)
	return steps, nil
}

// resultsAt returns none for a commit that deleted them.
func resultsAt(ctx context.Context, commit string, s *replicate.Scenario) (none replicate.Results, err error) {
	source, err := store.At(ctx, commit, store.ResultDir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return none, nil
	case err != nil:
		return none, err
	case !source.Has(s.Name):
		return none, nil
	}
	return read(source, s)
}
