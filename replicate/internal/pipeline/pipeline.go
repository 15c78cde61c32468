package pipeline

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// A Pipeline is what all steps of one call of the program share.
type Pipeline struct {
	Scenarios []replicate.Scenario
	Surveys   []replicate.Survey
	Fits      []solver.Fit       // beside the built-in ones, for the scenario of a model file
	Programs  []*outside.Program // those that the command line names
	Args      []string           // the command line, for the manifest
	Disk      store.Disk         // nil means the machine's own
	Listener  Listener
}

// A Listener hears how the work is going.
type Listener interface {
	// Say takes a line of news.
	Say(text string)
	// Warn takes what went wrong but can be lived with.
	Warn(text string)
	// Begin starts a count of finished cells, which goes on until end is called.
	Begin() (progress func(done, total int), end func())
}

// Folder returns an output folder.
func (p Pipeline) Folder(dir string) publish.Folder {
	output := store.Output{Dir: filepath.Clean(dir), Disk: p.Disk, Warn: p.Listener.Warn}
	return publish.Folder{Output: output, Registry: p.Scenarios, Surveys: p.Surveys}
}

// Settings say how cells are solved. None of them changes a result, except by a time-out.
type Settings struct {
	Jobs    int           // threads, here or in each Slurm task
	Timeout time.Duration // for one cell; zero means none
	Resume  bool
}

// A Result is what a command made.
type Result struct {
	Runs     []runner.Run // none for a shard
	Changed  bool         // by --set or --method
	Failures []Failure
	File     string // the report, or a shard's journal
}

// A Failure is a cell that ended in an error, a panic or a time-out.
type Failure struct {
	runner.Task
	Note string
}

// An Interruption is the error of work whose context ended after it had kept something.
type Interruption struct {
	Err    error
	Sequel string // says how to go on, as the rest of a sentence
}

func (i *Interruption) Error() string { return i.Err.Error() }

func (i *Interruption) Unwrap() error { return i.Err }

const resumable = ", and --resume goes on from here"

// interrupted adds a sequel to an error that came once ctx had ended, and leaves any other as it is.
func interrupted(ctx context.Context, err error, sequel string) error {
	if err == nil || ctx.Err() == nil {
		return err
	}
	return &Interruption{Err: err, Sequel: sequel}
}

// count returns "1 cell" or "2 cells".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
