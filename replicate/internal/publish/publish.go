// Package publish fills an output folder: results/, figures/ and REPORT.md.
// Everything but the result files is made from the result files alone.
package publish

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/internal/trial"
	"github.com/bellmark/bellmark/replicate/report"
)

// The parts of an output folder.
const (
	ResultDir  = store.ResultDir
	figureDir  = "figures"
	TableDir   = "tables"
	ReportFile = "REPORT.md"
)

// A Folder is an output folder, with the scenarios that may have results in it.
type Folder struct {
	store.Output
	Registry []replicate.Scenario
	Surveys  []replicate.Survey

	unsaved []store.File // result files that are about to be written
}

// Lock claims the folder, which must be done before anything is written to it.
func (f Folder) Lock() (unlock func(), err error) { return f.Output.Lock(ResultDir) }

func (f Folder) source() store.Source {
	return store.Folder(filepath.Join(f.Dir, ResultDir)).With(f.unsaved)
}

// scenarios returns the registry, and then by name those of the model files that a manifest lists.
func (f Folder) scenarios(m store.Manifest) []replicate.Scenario {
	var files []replicate.Scenario
	for _, e := range m.Scenarios {
		registered := slices.ContainsFunc(f.Registry, func(s replicate.Scenario) bool { return s.Name == e.Name })
		if e.File != "" && !registered {
			files = append(files, trial.Stored(e.Name, e.File, e.Parameters))
		}
	}
	slices.SortFunc(files, func(a, b replicate.Scenario) int { return strings.Compare(a.Name, b.Name) })
	return slices.Concat(f.Registry, files)
}

// CheckHasResults returns an error if there is nothing to report on.
func (f Folder) CheckHasResults() error {
	source := f.source()
	manifest, err := source.Manifest()
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(f.scenarios(manifest), func(s replicate.Scenario) bool { return source.Has(s.Name) }) {
		return fmt.Errorf("%s holds no results; make them with bellmark run", source.Name)
	}
	return nil
}

// Admit returns the error that would keep these plans' results from being
// saved, so that it is known before they are solved.
func (f Folder) Admit(plans []runner.Plan, changed bool) error {
	source := f.source()
	if err := os.MkdirAll(source.Name, 0o777); err != nil {
		return err
	}
	manifest, err := source.Manifest()
	if err != nil {
		return err
	}
	if _, err := source.Timings(); err != nil {
		return err
	}
	for _, p := range plans {
		name := p.Scenario.Name
		if p.Scenario.File != nil && source.Has(name) && manifest.Entry(name).File == "" {
			return fmt.Errorf("%s does not come from a run of a model file, and would be lost; "+
				"move it, rename %s, or choose another --out",
				filepath.Join(source.Name, store.RecordFile(name)), p.Scenario.File.Path)
		}
	}
	for _, s := range f.scenarios(manifest) {
		planned := slices.ContainsFunc(plans, func(p runner.Plan) bool { return p.Scenario.Name == s.Name })
		switch {
		case !source.Has(s.Name): // nothing to lose
		case !planned: // it stays, and the report must be able to read it
			if _, err := source.Results(&s); err != nil {
				return err
			}
		case changed && !manifest.Entry(s.Name).Changed:
			return fmt.Errorf("%s holds a full run of %s, which a run with --set or --method may not replace; "+
				"choose another --out", source.Name, s.Name)
		}
	}
	return nil
}

// Save stores the runs beside the other scenarios' results and redraws the
// report, all in one step. If the report cannot be drawn, the results are stored all the same.
func (f Folder) Save(runs []runner.Run, changed bool, origin store.Origin) error {
	source := f.source()
	manifest, err := source.Manifest()
	if err != nil {
		return err
	}
	timings, err := source.Timings()
	if err != nil {
		return err
	}
	add := func(name string, data []byte) {
		f.unsaved = append(f.unsaved, store.File{Path: ResultDir + "/" + name, Data: data})
	}
	for _, run := range runs {
		name := run.Scenario.Name
		parameters := run.Scenario.ParameterNames()
		entry := store.NewEntry(name, changed, origin, run.Results)
		if file := run.Scenario.File; file != nil {
			entry.File = file.Path
			entry.Parameters = parameters
		}
		manifest.Set(entry)
		timings.Drop(name)
		for _, t := range run.Timings {
			timings.Add(t.Machine, name, t.Method, t.Case, t.Elapsed)
		}
		add(store.RecordFile(name), store.EncodeRecords(parameters, run.Results.Records))
		add(store.CurveFile(name), store.EncodeTraces(parameters, run.Results.Traces))
	}
	add(store.ManifestFile, manifest.Encode())
	add(store.TimingFile, timings.Encode())
	drawn, drawErr := f.render(Formats{})
	if drawErr != nil {
		drawn = nil
	}
	return errors.Join(f.Replace(slices.Concat(f.unsaved, drawn)), drawErr)
}

// Formats are what a report is also written in.
type Formats struct {
	LaTeX   bool
	Figures []report.Format
}

// Redraw locks the folder, and makes the report and figures from the result files.
func (f Folder) Redraw(extra Formats) error {
	if err := f.CheckHasResults(); err != nil { // or the lock would litter a mistyped folder
		return err
	}
	unlock, err := f.Lock()
	if err != nil {
		return err
	}
	defer unlock()
	files, err := f.render(extra)
	if err != nil {
		return err
	}
	return f.Replace(files)
}
