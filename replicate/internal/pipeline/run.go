package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

// Run solves all cells on this machine, and saves them.
func (w *Work) Run(ctx context.Context, s Settings) (Result, error) {
	release, err := w.claim()
	if err != nil {
		return Result{}, err
	}
	defer release()
	origin := store.Here(s.Jobs, w.pipeline.Args)
	if err := w.fill(ctx, sweep.Shard{}, s, origin); err != nil {
		return Result{}, err
	}
	result, err := w.save(w.assemble(), origin)
	return result, advise(ctx, err)
}

// RunShard solves a share of the cells, and leaves them in its journal for [Pipeline.Merge].
func (w *Work) RunShard(ctx context.Context, shard sweep.Shard, s Settings) (Result, error) {
	if err := w.fill(ctx, shard, s, store.Here(s.Jobs, w.pipeline.Args)); err != nil {
		return Result{}, err
	}
	numbers := slices.Sorted(slices.Values(w.sweep.Numbers(shard)))
	return Result{Failures: w.failures(numbers), File: w.sweep.Path(w.folder.Dir, shard)}, nil
}

// Pending returns the cells that a run, or a shard of it, would solve.
func (w *Work) Pending(shard sweep.Shard, s Settings) ([]runner.Task, error) {
	missing, err := w.missing(w.sweep.Numbers(shard), s.Resume)
	slices.Sort(missing)
	var tasks []runner.Task
	for _, number := range missing {
		tasks = append(tasks, w.sweep.Tasks[number])
	}
	return tasks, err
}

// missing returns those of the numbers that are left to solve after the recall, if there is one.
func (w *Work) missing(numbers []int, resume bool) ([]int, error) {
	if !resume {
		return numbers, nil
	}
	if err := w.recall(w.folder.Dir); err != nil {
		return nil, err
	}
	missing := w.cells.Missing(numbers)
	w.say("%d of %s are kept, and %d left to solve",
		len(numbers)-len(missing), count(len(numbers), "cell"), len(missing))
	return missing, nil
}

// fill recalls and solves, until the shard's journal holds all of its cells.
func (w *Work) fill(ctx context.Context, shard sweep.Shard, s Settings, origin store.Origin) error {
	numbers := w.sweep.Numbers(shard)
	missing, err := w.missing(numbers, s.Resume)
	if err != nil {
		return err
	}
	journal, err := w.sweep.Open(w.folder.Output, shard, origin, s.Resume)
	if err != nil {
		return err
	}
	err = w.copyRecalled(journal, numbers)
	if err == nil {
		err = w.solve(ctx, missing, s, journal)
	}
	return advise(ctx, errors.Join(err, journal.Close()))
}

// copyRecalled adds the cells that only other journals hold, so that this one is complete by itself.
func (w *Work) copyRecalled(journal *sweep.Journal, numbers []int) error {
	for _, number := range numbers {
		cell, recalled := w.cells[number]
		if !recalled || journal.Held[number].Status == cell.Status {
			continue
		}
		if err := journal.Keep(number, &cell); err != nil {
			return err
		}
		w.cells[number] = cell
	}
	return nil
}

// advise says how to go on after an interrupt or a disk's error, once there is a journal.
func advise(ctx context.Context, err error) error {
	_, unsaved := errors.AsType[*store.ReplaceError](err) // which has its own advice
	_, onDisk := errors.AsType[*fs.PathError](err)
	if onDisk && !unsaved {
		err = fmt.Errorf("%w; the finished cells are kept, and --resume goes on from them", err)
	}
	return interrupted(ctx, err, resumable)
}
