package problem

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/bellmark/bellmark/replicate/report"
)

// axisName fits a user's name on an axis, as text that any image can hold.
func axisName(name string) string {
	runes := []rune(Printable(name))
	if len(runes) > 16 {
		runes = append(runes[:15], '…')
	}
	return string(runes)
}

// Printable spells out the characters of a name that could control a terminal or break a line.
func Printable(name string) string {
	if slices.ContainsFunc([]rune(name), func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(name)
	}
	return name
}

// drawMDP puts a few states or actions on their axis by name, and more by number.
func drawMDP(_ context.Context, m Method, s Solution) (report.Figure, error) {
	const mostPoints, mostStates, mostActions = 2000, 6, 16
	var rows [][]Cell
	for i := 0; i < s.Rows; i += 1 + (s.Rows-1)/mostPoints {
		if row := s.Row(i); !math.IsInf(row[2].Number, 0) {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		return report.Figure{}, NoAnswer("no state has a finite value to draw")
	}
	axis := func(column int, title string, mostNames int) (a report.Axis, at []float64) {
		a.Label = title
		numbered := !slices.ContainsFunc(rows, func(row []Cell) bool { return !row[column].Whole })
		places := map[string]float64{}
		for _, row := range rows {
			text := row[column].Text
			if _, seen := places[text]; !seen {
				places[text], a.Names = float64(len(places)), append(a.Names, axisName(text))
			}
			if at = append(at, places[text]); numbered {
				at[len(at)-1], _ = strconv.ParseFloat(text, 64)
			}
		}
		if numbered {
			a.Names = nil
		} else if len(a.Names) > mostNames {
			a.Names, a.Label = nil, title+", numbered in order of appearance"
		}
		return a, at
	}
	states, x := axis(0, "state", mostStates)
	actions, chosen := axis(1, "action", mostActions)
	value := report.Series{Label: m.Name, Look: report.Dots, X: x}
	for _, row := range rows {
		value.Y = append(value.Y, row[2].Number)
	}
	if len(rows) > 100 {
		value.Look = report.Specks
	}
	policy := value
	policy.Y = chosen
	return report.Figure{Panels: []report.Panel{
		{X: states, Y: report.Axis{Label: "value"}, Series: []report.Series{value}},
		{X: states, Y: actions, Series: []report.Series{policy}},
	}}, nil
}
