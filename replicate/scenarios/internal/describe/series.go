package describe

import (
	"cmp"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
)

// Along returns the records as a series against a parameter, in its order.
func Along(r replicate.Results, label, parameter string, number Number) report.Series {
	records := slices.Clone(r.Records)
	slices.SortStableFunc(records, func(a, b replicate.Record) int {
		return cmp.Compare(a.Case.Float(parameter), b.Case.Float(parameter))
	})
	s := report.Series{Label: label}
	for _, record := range records {
		s.X = append(s.X, record.Case.Float(parameter))
		s.Y = append(s.Y, number(record))
	}
	return s
}

// ByMethod returns one series of values against a parameter for each method.
func ByMethod(r replicate.Results, parameter string) []report.Series {
	var series []report.Series
	for _, method := range r.Methods() {
		series = append(series, Along(r.Method(method), method, parameter, Ours))
	}
	return series
}

// Floored raises the series' values to a floor, so that a log axis shows no rounding noise.
func Floored(series []report.Series, floor float64) []report.Series {
	for _, s := range series {
		for i, v := range s.Y {
			s.Y[i] = max(v, floor)
		}
	}
	return series
}
