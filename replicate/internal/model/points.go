package model

import (
	"encoding/binary"
	"math"

	"github.com/bellmark/bellmark/methods/bellman"
)

// A PointIndex finds the rows of a solution that are at a point. Under taste shocks there are several.
type PointIndex map[string][]int

// RowsByPoint indexes a solution's rows.
func RowsByPoint(rows []bellman.Row) PointIndex {
	index := PointIndex{}
	for i, row := range rows {
		key := pointKey(bellman.Point{Time: row.Time, States: row.States})
		index[key] = append(index[key], i)
	}
	return index
}

// Rows returns the places of the rows at a point.
func (index PointIndex) Rows(p bellman.Point) []int { return index[pointKey(p)] }

// Distinct returns some points without those that come again.
func Distinct(points []bellman.Point) []bellman.Point {
	var distinct []bellman.Point
	seen := map[string]bool{}
	for _, p := range points {
		key := pointKey(p)
		if !seen[key] {
			distinct = append(distinct, p)
		}
		seen[key] = true
	}
	return distinct
}

func pointKey(p bellman.Point) string {
	key := binary.AppendVarint(nil, int64(p.Time))
	for _, x := range p.States {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x+0)) // -0 is 0
	}
	return string(key)
}
