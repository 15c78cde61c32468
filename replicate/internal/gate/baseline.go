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
	records   map[string][]replicate.Record
}

// Load reads the baseline for some plans. It fails if there would be nothing to
// compare, and if a scenario's file is missing, unless the manifest shows that
// the baseline never had the scenario and the user did not name it.
func Load(source store.Source, selection runner.Selection, plans []runner.Plan) (Baseline, error) {
	manifest, err := source.Manifest()
	if err != nil {
		return Baseline{}, err
	}
	b := Baseline{records: map[string][]replicate.Record{}}
	named := len(selection.Scenarios) > 0
	for _, plan := range plans {
		name := plan.Scenario.Name
		neverHad := !source.Has(name) && len(manifest.Scenarios) > 0 && manifest.Entry(name).Name == ""
		if neverHad && !named {
			continue
		}
		records, err := source.Records(name)
		if err != nil {
			return Baseline{}, err
		}
		b.add(name, selected(records, selection, plan))
	}
	planned := b.size()
	if !named && !selection.Changed() {
		// A scenario that left the registry has lost all its cells.
		for _, name := range source.Scenarios(manifest) {
			if slices.Contains(b.scenarios, name) {
				continue
			}
			records, err := source.Records(name)
			if err != nil {
				return Baseline{}, err
			}
			b.add(name, records)
		}
	}
	if planned == 0 {
		return Baseline{}, fmt.Errorf("%s holds none of the cells to be checked, so there is nothing to compare",
			source.Name)
	}
	return b, nil
}

func (b *Baseline) add(scenario string, records []replicate.Record) {
	b.scenarios = append(b.scenarios, scenario)
	b.records[scenario] = records
}

func (b Baseline) size() (records int) {
	for _, name := range b.scenarios {
		records += len(b.records[name])
	}
	return records
}

// selected drops the records that --method or --set leave out on purpose.
func selected(records []replicate.Record, selection runner.Selection, plan runner.Plan) []replicate.Record {
	planned := map[string]bool{}
	for _, cell := range plan.Cells {
		planned[cell.Method.Name+" "+cell.Case.String()] = true
	}
	return slices.DeleteFunc(records, func(r replicate.Record) bool {
		return !selection.Picks(r.Method) || len(selection.Set) > 0 && !planned[r.Method+" "+r.Case.String()]
	})
}

// Compare returns the changes of all scenarios, sorted, and the number of
// records in the baseline.
func (b Baseline) Compare(runs []runner.Run) (changes []Change, compared int) {
	solved := map[string]bool{}
	for _, run := range runs {
		s := run.Scenario
		solved[s.Name] = true
		changes = append(changes, Compare(s.Name, s.Metrics, b.records[s.Name], run.Results.Records)...)
	}
	for _, name := range b.scenarios {
		if !solved[name] {
			changes = append(changes, Compare(name, nil, b.records[name], nil)...)
		}
	}
	Sort(changes)
	return changes, b.size()
}
