package compare

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bellmark/bellmark/replicate/report"
)

// Panel returns the work-precision diagram of these methods. A line joins a method's sizes.
func (r Race) Panel(methods []string) report.Panel {
	panel := report.Panel{
		X: report.Axis{Label: "seconds", Log: true},
		Y: report.Axis{Label: fmt.Sprintf("error, at least %g", r.leastDrawn()), Log: true, Floor: r.leastDrawn()},

		WorkPrecision: true,
	}
	bySize := slices.SortedStableFunc(slices.Values(r.Entries), func(a, b Entry) int { return cmp.Compare(a.Size, b.Size) })
	for _, method := range methods {
		sized := report.Series{Label: method}
		refined := report.Series{Label: method + ", to its tolerance", Method: method, Look: report.PrintedDots}
		for _, e := range bySize {
			if e.Method != method || e.Seconds == nil {
				continue
			}
			series := &sized
			if e.refined {
				series = &refined
			}
			series.X = append(series.X, *e.Seconds)
			series.Y = append(series.Y, e.rank())
			series.Notes = append(series.Notes, e.sizeInWords())
		}
		panel.Series = append(panel.Series, sized, refined)
	}
	return panel
}

func (e Entry) sizeInWords() string {
	switch {
	case e.Size == 0:
		return ""
	case e.digits:
		return fmt.Sprintf("asked for %d digits", e.Size)
	}
	return fmt.Sprintf("%d nodes", e.Size)
}

// leastDrawn is the error below which the race sees no difference.
func (r Race) leastDrawn() float64 {
	least := rounding
	for _, e := range r.Entries {
		if e.Below {
			least = max(least, *e.Error)
		}
	}
	return least
}
