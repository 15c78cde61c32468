package sweep

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// Merged is a sweep with all of its cells.
type Merged struct {
	Sweep  *Sweep
	Cells  Cells
	Origin store.Origin // the first shard's
}

// Merge reads the shards in some output folders. It refuses unless they are all the shards
// of one sweep by one build, each once and complete. The registry is asked for once their selection is known.
func Merge(dirs []string, registryOf func(runner.Selection) ([]replicate.Scenario, error)) (Merged, error) {
	shards, err := gather(dirs)
	if err != nil {
		return Merged{}, err
	}
	const advice = "merge with the build that made it"
	first := shards[0]
	if err := checkFiles(first); err != nil {
		return Merged{}, err
	}
	registry, err := registryOf(first.Selection)
	if err != nil {
		return Merged{}, fmt.Errorf("%s: %w; %s", first.path, err, advice)
	}
	s, err := New(first.Selection, registry)
	if err != nil || s.ID != first.Sweep {
		return Merged{}, fmt.Errorf("%s holds other cells than this bellmark would solve; %s", first.path, advice)
	}
	cells := make(Cells, len(s.Tasks))
	var faults []error
	for i, numbers := range runner.Share(s.Tasks, len(shards)) {
		shard := shards[i]
		for _, number := range numbers {
			cell, held := shard.cells[number]
			if task := s.Tasks[number]; held && !task.Fits(cell) {
				return Merged{}, fmt.Errorf("%s holds other metrics of %s than this bellmark has; %s",
					shard.path, task.Scenario.Name, advice)
			}
			cells[number] = cell
		}
		if missing := shard.cells.Missing(numbers); missing != nil {
			faults = append(faults, fmt.Errorf("shard %v in %s lacks %d of its %d cells; finish it with --resume",
				shard.Shard, shard.path, len(missing), len(numbers)))
		}
	}
	if faults != nil {
		return Merged{}, errors.Join(faults...)
	}
	return Merged{Sweep: s, Cells: cells, Origin: first.origin}, nil
}

// checkFiles refuses a shard of a model file that has changed since. One that is not to be found is no matter.
func checkFiles(c contents) error {
	for _, file := range c.Selection.Files {
		text, err := os.ReadFile(file.Absolute)
		if err == nil && !bytes.Equal(text, file.Text) {
			return fmt.Errorf("%s has changed since %s was solved; run the shards again", file.Absolute, c.path)
		}
	}
	return nil
}

// gather returns the journals of all shards, in order.
func gather(dirs []string) ([]contents, error) {
	var set shardSet
	for _, dir := range dirs {
		paths := journals("", filepath.Join(dir, ShardDir), dir)
		if paths == nil {
			return nil, fmt.Errorf("%s holds no shard; make one with bellmark run --shard I/N --out %[1]s", dir)
		}
		for _, path := range paths {
			if err := set.add(path); err != nil {
				return nil, err
			}
		}
	}
	var missing []string
	for i, c := range set.shards {
		if c.path == "" {
			missing = append(missing, Shard{I: i + 1, N: len(set.shards)}.String())
		}
	}
	if missing != nil {
		return nil, fmt.Errorf("missing shards: %s", strings.Join(missing, ", "))
	}
	return set.shards, nil
}

// A shardSet holds journals that belong together.
type shardSet struct {
	first  contents   // the first that was added, which the others must agree with
	shards []contents // in order; one that has not been added has no path
}

func (s *shardSet) add(path string) error {
	c, err := read(path)
	switch {
	case err != nil:
		return err
	case c.Format == 0 || !c.Shard.valid():
		return fmt.Errorf("%s:1: this is not a shard, or it is damaged; run it again", path)
	case c.Format != format:
		return fmt.Errorf("%s: the format is %d, and this bellmark reads format %d", path, c.Format, format)
	}
	if s.shards == nil {
		s.first = c
		s.shards = make([]contents, c.Shard.N)
	}
	if err := agree(s.first, c); err != nil {
		return err
	}
	place := &s.shards[c.Shard.I-1]
	if place.path != "" {
		return fmt.Errorf("shard %v is repeated: %s and %s", c.Shard, place.path, path)
	}
	*place = c
	return nil
}

func agree(a, b contents) error {
	for _, file := range a.Selection.Files {
		other, ok := b.Selection.File(file.Name)
		if ok && !bytes.Equal(file.Text, other.Text) {
			return fmt.Errorf("%s and %s are shards of different versions of %s; delete the older, and run it again",
				a.path, b.path, file.Path)
		}
	}
	switch {
	case a.Sweep != b.Sweep:
		return fmt.Errorf("%s and %s are shards of different sweeps: %v, and %v",
			a.path, b.path, a.Selection, b.Selection)
	case a.Shard.N != b.Shard.N:
		return fmt.Errorf("%s is one of %d shards, but %s is one of %d", a.path, a.Shard.N, b.path, b.Shard.N)
	case a.Build != b.Build:
		return fmt.Errorf("%s and %s come from different builds of bellmark: %s and %s",
			a.path, b.path, a.Build, b.Build)
	}
	return nil
}
