package trial

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/report"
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
	if nodes := max(best.Case.Int(Nodes.Name), compare.NodesTaken(best.Note)); nodes != Refined {
		text += fmt.Sprintf(", %d nodes", nodes)
	}
	if seconds := r.Seconds(*best); !math.IsNaN(seconds) {
		text += fmt.Sprintf(", %.0f ms", math.Ceil(1000*seconds))
	}
	return text
}

// ErrorTable has one model's errors, with a row for each method that suits it and a column for each size.
func ErrorTable(caption string, r replicate.Results) report.Table {
	r = r.Metric(Error)
	r.Records = slices.DeleteFunc(r.Records, func(cell replicate.Record) bool { return cell.Status == replicate.Skipped })
	sizes := replicate.Results{Records: bySize(r.Records)}.Cases(Nodes.Name)
	table := report.Table{Caption: caption, Header: []string{"Method"}}
	for _, size := range sizes {
		label := size.Text(Nodes.Name) + " nodes"
		if size.Int(Nodes.Name) == Refined {
			label = "Its own nodes"
		}
		table.Header = append(table.Header, label)
	}
	for _, method := range r.Methods() {
		row := []string{"`" + method + "`"}
		for _, size := range sizes {
			cell := r.Method(method).Where(size...).First()
			text := shown(cell)
			if taken := compare.NodesTaken(cell.Note); taken > 0 {
				text += fmt.Sprintf(", on %d", taken)
			}
			row = append(row, text)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// shown writes an error in two digits, or the status if there is none.
func shown(cell replicate.Record) string {
	switch {
	case !cell.Status.HasValue():
		return string(cell.Status)
	case strings.HasPrefix(cell.Note, compare.BelowNote):
		return "below " + strconv.FormatFloat(cell.Value, 'e', 0, 64)
	}
	return strconv.FormatFloat(cell.Value, 'e', 1, 64)
}
