package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/slurm"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

// noteFile names the job for as long as it may be running.
func (s *submission) noteFile() string { return filepath.Join(s.dir, store.WorkDir, s.sweep.ID+"-job") }

// programFile is the copy of the program that the tasks run: their nodes can see it, and a rebuild cannot change it.
func (s *submission) programFile() string {
	return filepath.Join(s.dir, store.WorkDir, s.sweep.ID+"-bellmark")
}

// modelDir holds the tasks' copies of the model files, which their owner may go on editing.
func (s *submission) modelDir() string {
	return filepath.Join(s.dir, store.WorkDir, s.sweep.ID+"-models")
}

func (s *submission) modelFile(f runner.File) string {
	return filepath.Join(s.modelDir(), filepath.Base(f.Path))
}

// solveAsJob is the Solve step on a cluster: it submits the array, waits, and reads the tasks' journals.
func (s *submission) solveAsJob(ctx context.Context) error {
	if err := s.prepare(); err != nil {
		return err
	}
	job, err := s.array.Submit(ctx, s.pipeline.Listener.Say)
	if err != nil {
		return err
	}
	s.say("submitted job %v with %d of %s", job, len(s.array.Shards), count(s.array.Of, "shard"))
	// The job is waited for even without its note, since nothing else could cancel it.
	noteErr := os.WriteFile(s.noteFile(), []byte(job.Note(ctx)), 0o666)
	endings, err := s.wait(ctx, job)
	if err := errors.Join(noteErr, err); err != nil {
		return err
	}
	err = s.collect(ctx, endings)
	err = errors.Join(err, os.Remove(s.noteFile()), os.Remove(s.programFile()), os.RemoveAll(s.modelDir()))
	if err != nil {
		return interrupted(ctx, err, resumable)
	}
	return s.reportUnfinished(job, endings)
}

// prepare makes the folder ready for the tasks.
func (s *submission) prepare() error {
	if _, err := s.array.Script(); err != nil { // before anything is deleted
		return err
	}
	program, err := os.ReadFile(s.array.Command[0])
	if err := errors.Join(err, os.MkdirAll(s.array.LogDir, 0o777)); err != nil {
		return err
	}
	if err := os.WriteFile(s.programFile(), program, 0o777); err != nil {
		return err
	}
	for _, f := range s.sweep.Selection.Files {
		if err := errors.Join(os.MkdirAll(s.modelDir(), 0o777), os.WriteFile(s.modelFile(f), f.Text, 0o666)); err != nil {
			return err
		}
	}
	s.array.Command = s.command(s.programFile(), s.modelFile)
	if s.resume {
		return nil
	}
	// Tasks always resume, so a fresh start must leave them nothing to resume from.
	for _, path := range s.sweep.Journals(s.dir) {
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return nil
}

// rejoin waits for a job that outlived the bellmark that submitted it.
func (s *submission) rejoin(ctx context.Context) error {
	note, _ := os.ReadFile(s.noteFile()) // without one, there is no such job
	job, ok := slurm.Recall(ctx, string(note))
	if !ok {
		return nil
	}
	active, err := job.Active(ctx)
	switch {
	case err != nil:
		return fmt.Errorf("%w; if job %v has ended, delete %s", err, job, s.noteFile())
	case !active:
		return nil
	case !s.resume:
		return fmt.Errorf("job %v is still solving this sweep; wait for it with --resume, or stop it with %s",
			job, job.CancelCommand())
	}
	s.say("waiting for job %v", job)
	_, err = s.wait(ctx, job)
	return err
}

// wait counts the cells in the tasks' journals until the job has ended.
func (s *submission) wait(ctx context.Context, job slurm.Job) (slurm.Endings, error) {
	progress, end := s.pipeline.Listener.Begin()
	defer end()
	var tally sweep.Tally
	total := len(s.sweep.Tasks)
	shown := -1
	look := func() bool {
		done := tally.Count(s.sweep.Journals(s.dir))
		if done != shown {
			progress(done, total)
			shown = done
		}
		return done == total
	}
	endings, err := job.Wait(ctx, slurm.Watcher{Look: look, Say: s.pipeline.Listener.Say})
	switch {
	case err == nil:
		return endings, nil
	case errors.Is(err, ctx.Err()):
		return nil, interrupted(ctx, err, fmt.Sprintf("; job %v is cancelled%s", job, resumable))
	}
	return nil, interrupted(ctx, err, "; "+err.Error())
}

const (
	// cacheLife is a little over the minute for which NFS, by default, may show a file or a folder as it was.
	cacheLife  = 70 * time.Second
	cachePause = 2 * time.Second
)

// collect reads the cells of a job that has ended. A task that completed has written all of its
// cells, so if some are missing they have yet to reach this machine, and are waited for.
func (s *submission) collect(ctx context.Context, endings slurm.Endings) error {
	completed := func(shard int) bool { return endings[shard] == slurm.Completed }
	for waited := time.Duration(0); ; waited += cachePause {
		kept, _, err := s.sweep.Kept(s.dir)
		if err != nil {
			return err
		}
		s.cells = kept
		if waited >= cacheLife || !slices.ContainsFunc(s.unfinished(), completed) {
			return nil
		}
		if waited == 0 {
			s.say("the job has ended; waiting for its files to reach this machine")
		}
		select {
		case <-time.After(cachePause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// reportUnfinished names each task that left cells unsolved, and returns an error if any did.
func (s *submission) reportUnfinished(job slurm.Job, endings slurm.Endings) error {
	shards := s.unfinished()
	if shards == nil {
		return nil
	}
	for _, shard := range shards {
		task := fmt.Sprintf("task %s_%d, shard %d/%d", job.Number, shard-1, shard, s.array.Of)
		if state, known := endings[shard]; known {
			task += ", ended as " + state
		}
		s.say("failed: %s; its log is %s", task, s.array.Log(job, shard))
	}
	return &UnfinishedError{Tasks: len(shards)}
}
