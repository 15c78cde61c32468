package survey

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

// An advised is a kind of problem, with the scenario that races the methods on it.
type advised struct{ problem, scenario string }

var advisedProblems = []advised{
	{"Portfolio, holdings", "portfolio-precision"},
	{"Growth, value", "growth-precision"},
	{"Stochastic control, controls", "reiter-precision"},
}

var errorTargets = []float64{1e-2, 1e-4, 1e-6, 1e-8}

// Advice says which method reaches each error soonest.
func Advice() replicate.Survey {
	s := replicate.Survey{Title: "Which method to use", Needs: []string{"reiter-beyond"}, Report: reportAdvice}
	for _, a := range advisedProblems {
		s.Needs = append(s.Needs, a.scenario)
	}
	return s
}

func reportAdvice(study replicate.Study) []report.Block {
	table := report.Table{Header: []string{"Problem"}}
	for _, target := range errorTargets {
		table.Header = append(table.Header, "Error "+describe.Sci(target, 1))
	}
	for _, a := range advisedProblems {
		for _, part := range describe.ByDimension(study[a.scenario]) {
			table.Rows = append(table.Rows, a.row(part))
		}
	}
	return []report.Block{
		report.Text("The method and number of nodes that reach each error soonest, from the work-precision diagrams at " +
			"the end of this report. Times are medians of repeated solves, warmed up and run alone. " +
			"Close rivals can swap places from run to run."),
		table,
		report.Text("`bellmark solve FILE --method NAME` takes these methods; the control problem's need a model " +
			"in continuous time, such as `bellmark example regulator`. All these value functions are smooth, " +
			"or nearly so, and powers of the states span the control problem's. " + unspannedAdvice(study["reiter-beyond"])),
	}
}

// unspannedAdvice names the method with the smallest worst error in the cases that no powers span.
func unspannedAdvice(beyond replicate.Results) string {
	const firstCase = 5
	u := describe.Filter(beyond.Metric("u"), func(cell replicate.Record) bool {
		return cell.Case.Int("case") >= firstCase
	})
	best, least := "", math.Inf(1)
	for _, method := range u.Methods() {
		worst := describe.Largest(u.Method(method))
		if worst < least {
			best, least = method, worst
		}
	}
	return describe.Either(best != "", "Where none do, use "+describe.Code(best)+".",
		"Where none do, no method always converges.")
}

func (a advised) row(part describe.Part) []string {
	label := a.problem
	if part.Title != "" {
		label += ", " + part.Title
	}
	row := []string{fmt.Sprintf("[%s](figures/%s-time.svg)", label, a.scenario)}
	for _, target := range errorTargets {
		best, found := fastest(part.Results, target)
		if !found {
			row = append(row, "none")
			continue
		}
		time := describe.Duration(part.Seconds(best))
		row = append(row, fmt.Sprintf("%s, n = %s, %s", describe.Code(best.Method), best.Case.Text("n"), time))
	}
	return row
}

// fastest returns the cell that reaches an error soonest.
func fastest(r replicate.Results, target float64) (best replicate.Record, found bool) {
	least := math.Inf(1)
	for _, cell := range r.Metric("error").Records {
		if cell.Status == replicate.OK && cell.Value <= target && r.Seconds(cell) < least {
			best = cell
			least = r.Seconds(cell)
		}
	}
	return best, best.Method != ""
}
