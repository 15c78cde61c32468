package trial

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/replicate"
)

// SoonestHeader names the cells that [Soonest] returns.
var SoonestHeader = []string{"Soonest to 1e-3", "Soonest to 1e-5"}

// Soonest returns a table's cells for one model: the quickest method and size within each error.
func Soonest(r replicate.Results) []string {
	return []string{soonest(r, 1e-3), soonest(r, 1e-5)}
}

func soonest(r replicate.Results, target float64) string {
	var best *replicate.Record
	for _, cell := range r.Metric(Error).Records {
		within := cell.Status.HasValue() && cell.Value <= target
		if within && (best == nil || r.Seconds(cell) < r.Seconds(*best)) {
			best = &cell
		}
	}
	if best == nil {
		return "none"
	}
	text := "`" + best.Method + "`"
	if nodes := best.Case.Int(Nodes.Name); nodes != Refined {
		text += fmt.Sprintf(", %d nodes", nodes)
	}
	if seconds := r.Seconds(*best); !math.IsNaN(seconds) {
		text += fmt.Sprintf(", %.0f ms", math.Ceil(1000*seconds))
	}
	return text
}
