package textbook

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/trial"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

// columnErrors holds a cell's error in each column, as curves of one point. A run with programs keeps them, since a
// program may return only some columns, and the report must compare the others with it on those.
func columnErrors(names []string, misses []float64) []replicate.Curve {
	var curves []replicate.Curve
	for i, name := range names {
		curves = append(curves, replicate.Curve{Name: name, X: []float64{0}, Y: []float64{misses[i]}})
	}
	return curves
}

// onCommonColumns returns the errors of all cells, each on the columns that all cells of its model have, and text
// that says where those are not all.
func onCommonColumns(all replicate.Results) (replicate.Results, report.Text) {
	r := all.Metric(trial.Error)
	var remarks []string
	for _, e := range entries {
		own := e.in(all)
		common, isAll := commonColumns(own)
		if isAll {
			continue
		}
		if len(common) == 0 {
			remarks = append(remarks, fmt.Sprintf(
				"On `%s` the programs have no column in common, so each error is on the method's own.", e.name))
			continue
		}
		for i, cell := range r.Records {
			if cell.Case.Text(modelParameter) == e.name && cell.Status.HasValue() {
				r.Records[i].Value = worstOf(own.Method(cell.Method).Where(cell.Case...).Metric(common...).Traces)
			}
		}
		for i, name := range common {
			common[i] = describe.Code(name)
		}
		remarks = append(remarks, fmt.Sprintf(
			"On `%s`, every method's error is that of %s alone, since a program has returned no more.",
			e.name, describe.List(common)))
	}
	return r, report.Text(strings.Join(remarks, " "))
}

// commonColumns returns the columns that all cells with a table have, and whether none has another.
func commonColumns(r replicate.Results) (common []string, isAll bool) {
	cells := map[string]bool{}
	counts := map[string]int{}
	var names []string
	for _, trace := range r.Traces {
		cells[replicate.BenchmarkName("", trace.Method, trace.Case)] = true
		if counts[trace.Name] == 0 {
			names = append(names, trace.Name)
		}
		counts[trace.Name]++
	}
	common = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return counts[name] < len(cells) })
	return common, len(common) == len(names)
}

func worstOf(columns []replicate.Trace) (worst float64) {
	for _, column := range columns {
		worst = max(worst, slices.Max(column.Y))
	}
	return worst
}
