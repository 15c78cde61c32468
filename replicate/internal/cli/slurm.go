package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/slurm"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

// A submission is a sweep on its way through Slurm.
type submission struct {
	*app
	*sweep.Sweep
	slurm.Array
	dir    string // the output folder, absolute
	shares [][]int
}

func (a *app) newSubmission(ctx context.Context, s *sweep.Sweep, dir string, flags *runFlags) (*submission, error) {
	if flags.slurm < 1 {
		return nil, fmt.Errorf("--slurm is %d; it must be at least 1", flags.slurm)
	}
	options, optionErr := slurm.ParseOptions(flags.sbatch)
	dir, dirErr := filepath.Abs(dir)
	program, err := os.Executable()
	if err := errors.Join(optionErr, dirErr, err); err != nil {
		return nil, err
	}
	limit := min(slurm.Limit(ctx, options), sweep.MaxShards)
	shards := min(flags.slurm, limit, len(s.Tasks))
	if shards == 0 {
		return nil, errors.New("this cluster allows no job arrays; submit each share yourself, with --shard I/N")
	} else if shards < flags.slurm {
		fmt.Fprintf(a.stderr, "using %s: there are %s, and an array may have %d tasks\n", count(shards, "shard"), count(len(s.Tasks), "cell"), limit)
	}
	// A task that Slurm starts again must not start over, so tasks always resume.
	command := slices.Concat([]string{program, "run"}, s.Selection.Args(), []string{"--out=" + dir, "--timeout=" + flags.timeout.String(), "--resume"})
	return &submission{a, s, slurm.Array{Command: command, Of: shards, CPUs: flags.jobs, LogDir: filepath.Join(dir, sweep.ShardDir), Options: options}, dir, runner.Share(s.Tasks, shards)}, nil
}

// unfinished returns the shards that have a cell which is not kept.
func (s *submission) unfinished(kept map[int]runner.Solved) (shards []int) {
	for i, numbers := range s.shares {
		if slices.ContainsFunc(numbers, func(number int) bool { _, done := kept[number]; return !done }) {
			shards = append(shards, i+1)
		}
	}
	return shards
}

// work returns the path of one of the submission's own files.
func (s *submission) work(name string) string {
	return filepath.Join(s.dir, store.WorkDir, s.ID+"-"+name)
}

func (a *app) runOnSlurm(ctx context.Context, planned *sweep.Sweep, folder publish.Folder, flags *runFlags) error {
	if err := slurm.Check(); err != nil && !flags.dryRun {
		return err
	}
	s, err := a.newSubmission(ctx, planned, folder.Dir, flags)
	if err != nil {
		return err
	}
	if !flags.dryRun {
		unlock, err := claim(folder, planned)
		if err != nil {
			return err
		}
		defer unlock()
		if err := s.rejoin(ctx, flags.resume); err != nil {
			return err
		}
	}
	kept, err := a.kept(planned, s.dir, flags.resume)
	if err != nil {
		return err
	}
	if s.Shards = s.unfinished(kept); flags.dryRun {
		return s.printScript()
	}
	if len(s.Shards) > 0 {
		if kept, err = s.solve(ctx, flags.resume); err != nil {
			return err
		}
	}
	solved := make([]runner.Solved, len(s.Tasks))
	for number := range solved {
		solved[number] = kept[number]
	}
	origin := store.Here(solved[0].Machine.Jobs, a.args)
	origin.CPU = solved[0].Machine.CPU
	return a.save(folder, planned, solved, origin)
}

func (s *submission) printScript() error {
	if len(s.Shards) == 0 {
		fmt.Fprintln(s.stderr, "every cell is kept, so there is nothing to submit")
		return nil
	}
	script, err := s.Script()
	if err == nil {
		fmt.Fprintf(s.stderr, "%s in %s; to submit the script yourself, first make the folder for its logs, %s\n", count(len(s.Tasks), "cell"), count(s.Of, "shard"), s.LogDir)
		_, err = fmt.Fprint(s.stdout, script)
	}
	return err
}

// rejoin waits for a job that outlived the bellmark that submitted it.
func (s *submission) rejoin(ctx context.Context, resume bool) error {
	note, err := os.ReadFile(s.work("job"))
	if err != nil {
		return nil
	}
	job, ok := slurm.Recall(ctx, string(note))
	if !ok {
		return nil
	}
	active, err := job.Active(ctx)
	switch {
	case err != nil:
		return fmt.Errorf("%w; if job %v has ended, delete %s", err, job, s.work("job"))
	case !active:
		return nil
	case !resume:
		return fmt.Errorf("job %v is still solving this sweep; wait for it with --resume, or stop it with %s",
			job, job.CancelCommand())
	}
	fmt.Fprintln(s.stderr, "waiting for job", job)
	_, err = s.wait(ctx, job)
	return err
}

func (s *submission) wait(ctx context.Context, job slurm.Job) (slurm.Endings, error) {
	var tally sweep.Tally
	p := newProgress(s.stderr)
	defer p.end()
	last := -1
	look := func() bool {
		done := tally.Count(s.Journals(s.dir))
		if done != last {
			p.update(done, len(s.Tasks))
			last = done
		}
		return done == len(s.Tasks)
	}
	endings, err := job.Wait(ctx, slurm.Watcher{Look: look, Say: p.say})
	switch {
	case err == nil:
		s.afterInterrupt = ", and --resume goes on from here"
	case errors.Is(err, ctx.Err()):
		s.afterInterrupt = fmt.Sprintf("; job %v is cancelled, and --resume goes on from here", job)
	default:
		s.afterInterrupt = fmt.Sprintf("; %v", err)
	}
	return endings, err
}

const (
	// cacheLife is a little over the minute for which NFS, by default, may show a file or a folder as it was.
	cacheLife  = 70 * time.Second
	cachePause = 2 * time.Second
)

// collect returns the cells of a job that has ended. A task that completed has written all of its
// cells, so if some are missing they have yet to reach this machine, and are waited for.
func (s *submission) collect(ctx context.Context, endings slurm.Endings) (map[int]runner.Solved, error) {
	completed := func(shard int) bool { return endings[shard] == slurm.Completed }
	for waited := time.Duration(0); ; waited += cachePause {
		kept, _, err := s.Kept(s.dir)
		if err != nil || waited >= cacheLife || !slices.ContainsFunc(s.unfinished(kept), completed) {
			return kept, err
		}
		if waited == 0 {
			fmt.Fprintln(s.stderr, "the job has ended; waiting for its files to reach this machine")
		}
		select {
		case <-time.After(cachePause):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// solve submits the unfinished shards, and returns all cells once they have ended.
func (s *submission) solve(ctx context.Context, resume bool) (map[int]runner.Solved, error) {
	if _, err := s.Script(); err != nil {
		return nil, err
	}
	// The tasks run a copy of the program: their nodes can see it, and a rebuild cannot change it.
	program, err := os.ReadFile(s.Command[0])
	s.Command[0] = s.work("bellmark")
	if err = errors.Join(err, os.MkdirAll(s.LogDir, 0o777)); err == nil {
		err = os.WriteFile(s.Command[0], program, 0o777)
	}
	for _, path := range s.Journals(s.dir) {
		if !resume && err == nil {
			err = os.Remove(path)
		}
	}
	if err != nil {
		return nil, err
	}
	job, err := s.Submit(ctx, func(line string) { fmt.Fprintln(s.stderr, line) })
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(s.stderr, "submitted job %v with %d of %s\n", job, len(s.Shards), count(s.Of, "shard"))
	noteErr := os.WriteFile(s.work("job"), []byte(job.Note(ctx)), 0o666)
	endings, err := s.wait(ctx, job)
	if err := errors.Join(noteErr, err); err != nil {
		return nil, err
	}
	kept, err := s.collect(ctx, endings)
	if err = errors.Join(err, os.Remove(s.work("job")), os.Remove(s.Command[0])); err != nil {
		return nil, err
	}
	failed := s.unfinished(kept)
	for _, shard := range failed {
		task := fmt.Sprintf("task %s_%d, shard %d/%d", job.Number, shard-1, shard, s.Of)
		if state, known := endings[shard]; known {
			task += ", ended as " + state
		}
		fmt.Fprintf(s.stderr, "failed: %s; its log is %s\n", task, s.Log(job, shard))
	}
	if failed != nil {
		return nil, finding(count(len(failed), "task") + " did not finish; --resume submits only what is missing")
	}
	return kept, nil
}
