// Package store reads and writes the result files:
//
//	<scenario>.csv          one row for each metric of each cell
//	curves/<scenario>.csv   pointwise data behind figures
//	timings.bench           solve times, in the Go benchmark format
//	manifest.json           the format version, and how each scenario was run
//
// It reads them from an [fs.FS], so they may come from a folder or from Git.
package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/git"
)

// A Source is a folder of result files.
type Source struct {
	FS fs.FS
	// Name is put before a file's name in errors.
	Name string

	over []File // take the place of FS's own, by their paths within an output folder
	err  error  // why the source cannot be read at all
}

// Folder returns the result files in a directory. If their replacement has not finished, those are the old ones.
func Folder(dir string) Source {
	old, err := readUndo(dir)
	return Source{FS: os.DirFS(dir), Name: dir, over: old, err: err}
}

// At returns the result files in a directory as they were at a Git revision, or as they are if that is empty.
func At(ctx context.Context, revision, dir string) (Source, error) {
	if revision == "" {
		return Folder(dir), nil
	}
	files, err := git.Folder(ctx, revision, dir)
	return Source{FS: files, Name: revision + ":" + dir}, err
}

// With returns the source as it will be once an output folder has these files.
func (s Source) With(files []File) Source {
	s.over = slices.Concat(files, s.over)
	return s
}

// replaced returns the contents that take a file's place, if any do.
func (s Source) replaced(file string) (data []byte, found bool) {
	i := slices.IndexFunc(s.over, func(f File) bool { return f.Path == ResultDir+"/"+file })
	if i < 0 {
		return nil, false
	}
	return s.over[i].Data, true
}

func (s Source) path(file string) string { return filepath.Join(s.Name, file) }

// read returns a file's bytes. The error wraps fs.ErrNotExist if it is missing.
func (s Source) read(file string) ([]byte, error) {
	if s.err != nil {
		return nil, s.err
	}
	data, found := s.replaced(file)
	if found && data == nil {
		return nil, fmt.Errorf("%s: %w", s.path(file), fs.ErrNotExist)
	}
	if found {
		return data, nil
	}
	data, err := fs.ReadFile(s.FS, file)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w", s.path(file), pathErr.Err)
	}
	return data, err
}

// RecordFile returns the name of a scenario's records within a source.
func RecordFile(scenario string) string { return scenario + ".csv" }

// CurveFile returns the name of a scenario's curves within a source.
func CurveFile(scenario string) string { return "curves/" + scenario + ".csv" }

// Has reports whether the source holds a scenario's records.
func (s Source) Has(scenario string) bool {
	if data, found := s.replaced(RecordFile(scenario)); found {
		return data != nil
	}
	_, err := fs.Stat(s.FS, RecordFile(scenario))
	return !errors.Is(err, fs.ErrNotExist)
}

// Scenarios returns the names of the scenarios that the source holds or, by its
// manifest, should hold.
func (s Source) Scenarios(m Manifest) (names []string) {
	for _, e := range m.Scenarios {
		names = append(names, e.Name)
	}
	files, _ := fs.Glob(s.FS, RecordFile("*")) // the pattern is valid
	for _, file := range files {
		if name := strings.TrimSuffix(file, RecordFile("")); s.Has(name) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// Results reads a scenario's records and curves.
func (s Source) Results(scenario *replicate.Scenario) (r replicate.Results, err error) {
	r.Records, err = s.Records(scenario.Name)
	if err != nil {
		return r, err
	}
	r.Traces, err = s.traces(scenario.Name, scenario.Normalize)
	if err != nil {
		return r, err
	}
	if scenario.Timed {
		timings, err := s.Timings()
		if err != nil {
			return r, err
		}
		r.Times = timings.medians(scenario.Name)
	}
	for i := range r.Records {
		record := &r.Records[i]
		record.Case, err = scenario.Normalize(record.Case)
		if err != nil {
			file := s.path(RecordFile(scenario.Name))
			return r, fmt.Errorf("%s: row %d: %w; run the scenario again", file, i+1, err)
		}
	}
	return r, nil
}
