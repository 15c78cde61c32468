package gate

import (
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// A Baseline holds the stored records that a selection is compared with.
type Baseline struct {
	scenarios []string
	results   map[string]replicate.Results
}

// Load reads the baseline for some plans. It fails if there would be nothing to
// compare, and if a scenario's file is missing, unless the manifest shows that
// the baseline never had the scenario and the user did not name it.
func Load(source store.Source, selection runner.Selection, plans []runner.Plan) (Baseline, error) {
	manifest, err := source.Manifest()
	if err != nil {
		return Baseline{}, err
	}
	b := Baseline{results: map[string]replicate.Results{}}
	named := len(selection.Scenarios) > 0
	for _, plan := range plans {
		name := plan.Scenario.Name
		neverHad := !source.Has(name) && len(manifest.Scenarios) > 0 && manifest.Entry(name).Name == ""
		if neverHad && !named {
			continue
		}
		old, err := read(source, plan.Scenario)
		if err != nil {
			return Baseline{}, err
		}
		b.add(name, selected(old, selection, plan))
	}
	planned := b.size()
	if !named && !selection.Changed() {
		// A scenario that left the registry has lost all its cells. A model file's was never in it.
		for _, name := range source.Scenarios(manifest) {
			if slices.Contains(b.scenarios, name) || manifest.Entry(name).File != "" {
				continue
			}
			records, err := source.Records(name)
			if err != nil {
				return Baseline{}, err
			}
			b.add(name, replicate.Results{Records: records})
		}
	}
	if planned == 0 {
		return Baseline{}, fmt.Errorf("%s holds none of the cells to be checked, so there is nothing to compare",
			source.Name)
	}
	return b, nil
}

func (b *Baseline) add(scenario string, r replicate.Results) {
	b.scenarios = append(b.scenarios, scenario)
	b.results[scenario] = r
}

func (b Baseline) size() (records int) {
	for _, name := range b.scenarios {
		records += len(b.results[name].Records)
	}
	return records
}

// selected drops the records that --method or --set leave out on purpose.
func selected(old replicate.Results, selection runner.Selection, plan runner.Plan) replicate.Results {
	if file := plan.Scenario.File; file != nil {
		kept := []string{file.Size}
		for _, o := range selection.Set {
			kept = append(kept, o.Name)
		}
		old = rebased(old, plan.Cells[0].Case, kept)
	}
	planned := map[string]bool{}
	for _, cell := range plan.Cells {
		planned[cell.Method.Name+" "+cell.Case.String()] = true
	}
	old.Records = slices.DeleteFunc(old.Records, func(r replicate.Record) bool {
		return !selection.Picks(r.Method) || len(selection.Set) > 0 && !planned[r.Method+" "+r.Case.String()]
	})
	return old
}

// Compare returns the changes of all scenarios, sorted, and the number of
// records in the baseline.
func (b Baseline) Compare(runs []runner.Run) (changes []Change, compared int) {
	solved := map[string]bool{}
	for _, run := range runs {
		s := run.Scenario
		solved[s.Name] = true
		changes = append(changes, compareResults(s, b.results[s.Name], run.Results)...)
	}
	for _, name := range b.scenarios {
		if !solved[name] {
			changes = append(changes, Compare(name, nil, b.results[name].Records, nil)...)
		}
	}
	Sort(changes)
	return changes, b.size()
}
