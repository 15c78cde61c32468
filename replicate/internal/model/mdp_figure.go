package model

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/bellmark/bellmark/replicate/report"
)

// axisName fits a user's name on an axis, as text that any image can hold.
func axisName(name string) string {
	const longest = 16
	runes := []rune(Printable(name))
	if len(runes) > longest {
		runes = append(runes[:longest-1], '…')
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

// The limits of a legible figure.
const (
	mostPoints  = 2000
	mostDots    = 100 // more are drawn as specks
	mostStates  = 6   // by name
	mostActions = 16  // by name
)

func drawMDP(_ context.Context, m Method, s Solution) (report.Figure, error) {
	var states, actions []Cell
	value := report.Series{Label: m.Name, Look: report.Dots}
	stride := 1 + (s.Rows-1)/mostPoints
	for i := 0; i < s.Rows; i += stride {
		row := s.Row(i)
		if !math.IsInf(row[2].Number, 0) {
			states = append(states, row[0])
			actions = append(actions, row[1])
			value.Y = append(value.Y, row[2].Number)
		}
	}
	if states == nil {
		return report.Figure{}, NoAnswer("no state has a finite value to draw")
	}
	if len(states) > mostDots {
		value.Look = report.Specks
	}
	stateAxis, at := labelAxis("state", states, mostStates)
	actionAxis, chosen := labelAxis("action", actions, mostActions)
	value.X = at
	policy := value
	policy.Y = chosen
	return report.Figure{Panels: []report.Panel{
		{X: stateAxis, Y: report.Axis{Label: "value"}, Series: []report.Series{value}},
		{X: stateAxis, Y: actionAxis, Series: []report.Series{policy}},
	}}, nil
}

// labelAxis places labels on an axis: whole numbers at themselves, a few names by name, and more by number.
func labelAxis(title string, labels []Cell, mostNames int) (axis report.Axis, at []float64) {
	axis.Label = title
	if !slices.ContainsFunc(labels, func(c Cell) bool { return !c.Whole }) {
		for _, c := range labels {
			number, _ := strconv.ParseFloat(c.Text, 64)
			at = append(at, number)
		}
		return axis, at
	}
	places := map[string]float64{}
	for _, c := range labels {
		_, seen := places[c.Text]
		if !seen {
			places[c.Text] = float64(len(axis.Names))
			axis.Names = append(axis.Names, axisName(c.Text))
		}
		at = append(at, places[c.Text])
	}
	if len(axis.Names) > mostNames {
		axis = report.Axis{Label: title + ", numbered in order of appearance"}
	}
	return axis, at
}
