// Package score holds what the families of scenarios share in solving and scoring their cells.
package score

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/replicate"
)

// Measures pairs values with the metrics that they are in the order of.
func Measures(metrics []replicate.Metric, values ...float64) []replicate.Measure {
	all := make([]replicate.Measure, len(values))
	for i, v := range values {
		all[i] = replicate.Measure{Metric: metrics[i].Name, Value: v}
	}
	return all
}

// Outcome is that of a cell with these values and nothing to note.
func Outcome(metrics []replicate.Metric, values ...float64) replicate.Outcome {
	return replicate.Outcome{Measures: Measures(metrics, values...)}
}

// Known is the scorer of a solve whose measures need no more work.
func Known(metrics []replicate.Metric, values ...float64) replicate.Scorer {
	return func(context.Context) (replicate.Outcome, error) { return Outcome(metrics, values...), nil }
}

// Skipped is the scorer of a case that does not suit the method.
func Skipped(why string) replicate.Scorer { return replicate.Unscored(replicate.Skipped, why) }

// Diverged is the scorer of a solve that found no answer.
func Diverged(why string) replicate.Scorer { return replicate.Unscored(replicate.Diverged, why) }

// Notes joins the remarks that are not empty.
func Notes(remarks ...string) string {
	return strings.Join(slices.DeleteFunc(remarks, func(r string) bool { return r == "" }), "; ")
}

// StageNote says where a domain bound binds or a fit fell back.
func StageNote(stages ...vfi.Stage) string {
	var binds, fallbacks int
	for _, s := range stages {
		binds += s.DomainBinds()
		fallbacks += len(approx.Fallbacks(s.Value))
	}
	return Notes(Counted("nodes where the domain binds", binds), Counted("intervals where the fit fell back", fallbacks))
}

// Counted is a remark on how many there are of something, if any.
func Counted(what string, n int) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf("%s: %d", what, n)
}
