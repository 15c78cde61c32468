package pipeline

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"runtime"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

// Work is a sweep on its way through the steps. It serves one command.
type Work struct {
	pipeline Pipeline
	sweep    *sweep.Sweep
	folder   publish.Folder
	cells    sweep.Cells // recalled or solved so far
}

// Plan is the first step. An empty out means the default folder.
func (p Pipeline) Plan(selection runner.Selection, out string) (*Work, error) {
	for _, program := range p.Programs {
		selection.With = append(selection.With, program.Command)
	}
	selection, registry, err := p.Resolve(selection)
	if err != nil {
		return nil, err
	}
	s, err := sweep.New(selection, registry)
	if err != nil {
		return nil, err
	}
	return p.newWork(s, out), checkHosted(s)
}

// Selection returns what was planned, with the names of any model files in place of their paths.
func (w *Work) Selection() runner.Selection { return w.sweep.Selection }

// changedRunsDir keeps a run with --set or --method away from the full results.
const changedRunsDir = "runs"

func (p Pipeline) newWork(s *sweep.Sweep, out string) *Work {
	if out == "" && s.Selection.Changed() {
		out = changedRunsDir
	}
	return &Work{pipeline: p, sweep: s, folder: p.Folder(out), cells: sweep.Cells{}}
}

// claim locks the folder, and checks that the results can be saved in it.
func (w *Work) claim() (release func(), err error) {
	release, err = w.folder.Lock()
	if err != nil {
		return nil, err
	}
	if err := w.folder.Admit(w.sweep.Plans, w.sweep.Selection.Changed()); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// recall reads the cells that need no solving from the journals in dir. A failed cell gets another try.
func (w *Work) recall(dir string) error {
	kept, foreign, err := w.sweep.Kept(dir)
	if err != nil {
		return err
	}
	if foreign > 0 {
		w.say("not reusing the cells that another build of bellmark kept in %s", dir)
	}
	maps.DeleteFunc(kept, func(_ int, cell runner.Solved) bool { return cell.Status == replicate.Failed })
	w.cells = kept
	return nil
}

// solve solves some cells on this machine. Without a journal their times are not kept, so none is repeated.
func (w *Work) solve(ctx context.Context, numbers []int, s Settings, journal *sweep.Journal) error {
	// Solvers use threads of their own, so the bound is set for the process.
	threads := runtime.GOMAXPROCS(min(s.Jobs, runtime.NumCPU()))
	defer runtime.GOMAXPROCS(threads)
	progress, end := w.pipeline.Listener.Begin()
	defer end()
	options := runner.Options{Jobs: s.Jobs, Timeout: s.Timeout, Repeat: journal != nil, Progress: progress}
	return runner.SolveSome(ctx, w.sweep.Tasks, numbers, options, func(number int, cell runner.Solved) error {
		if journal != nil {
			if err := journal.Keep(number, &cell); err != nil {
				return err
			}
		}
		w.cells[number] = cell
		return nil
	})
}

// assemble needs every cell.
func (w *Work) assemble() Result {
	solved := make([]runner.Solved, len(w.sweep.Tasks))
	for number := range solved {
		solved[number] = w.cells[number]
	}
	return Result{
		Runs:     runner.Assemble(w.sweep.Plans, solved),
		Changed:  w.sweep.Selection.Changed(),
		Failures: w.failures(runner.Numbers(len(solved))),
	}
}

func (w *Work) failures(numbers []int) (failed []Failure) {
	for _, number := range numbers {
		if cell := w.cells[number]; cell.Status == replicate.Failed {
			failed = append(failed, Failure{Task: w.sweep.Tasks[number], Note: cell.Note})
		}
	}
	return failed
}

// save stores an assembled result, and adds the file that a reader opens first.
func (w *Work) save(r Result, origin store.Origin) (Result, error) {
	err := w.folder.Save(r.Runs, r.Changed, origin)
	if _, unsaved := errors.AsType[*store.ReplaceError](err); unsaved {
		const advice = "run with --resume, or merge again, to write them"
		return Result{}, fmt.Errorf("%w, and the solved cells are kept: %s", err, advice)
	}
	if err != nil {
		return Result{}, err
	}
	r.File = filepath.Join(w.folder.Dir, publish.ReportFile)
	return r, nil
}

func (w *Work) say(format string, args ...any) {
	w.pipeline.Listener.Say(fmt.Sprintf(format, args...))
}
