package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A table is CSV with a header and at least one row.
type table struct {
	header []string
	rows   [][]string
}

func parseTable(text string) (table, error) {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		return table{}, err
	}
	if len(rows) < 2 {
		return table{}, errors.New("the table has no rows")
	}
	return table{rows[0], rows[1:]}, nil
}

func readTable(path string) (table, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return table{}, err
	}
	t, err := parseTable(string(data))
	if err != nil {
		return t, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// column returns the cells under a heading, or none if the table lacks it.
func (t table) column(heading string) (cells []string) {
	k := slices.Index(t.header, heading)
	if k < 0 {
		return nil
	}
	for _, row := range t.rows {
		cells = append(cells, row[k])
	}
	return cells
}

// sameColumns returns an error unless the tables have the same columns in the same order.
func sameColumns(released, current table) error {
	if slices.Equal(released.header, current.header) {
		return nil
	}
	return fmt.Errorf("the columns were %s, and are %s",
		strings.Join(released.header, ","), strings.Join(current.header, ","))
}

const (
	// rounding is the share of a column's largest number by which any answer may move. Solvers
	// stop near 1e-10, so another order of operations can move an answer about that far.
	rounding = 1e-9
	// growth is how much an inexact method's error may grow: what bellmark check allows.
	growth = 1.05
)

// sameAnswer returns an error unless a method's answer says what it said in the release. Words
// must be equal. Numbers may move, but not away from the release's most accurate answer, the best.
func sameAnswer(best, released, current table) error {
	if err := errors.Join(sameColumns(best, released), sameColumns(released, current)); err != nil {
		return err
	}
	if len(current.rows) != len(released.rows) || len(best.rows) != len(released.rows) {
		return fmt.Errorf("there were %d rows, and are %d", len(released.rows), len(current.rows))
	}
	for k, heading := range released.header {
		var size, oldError float64
		for i := range released.rows {
			exact, isNumber := finite(best.rows[i][k])
			old, wasNumber := finite(released.rows[i][k])
			if isNumber && wasNumber {
				size = max(size, math.Abs(exact))
				oldError = max(oldError, math.Abs(old-exact))
			}
		}
		for i := range released.rows {
			was, is := released.rows[i][k], current.rows[i][k]
			exact, hasExact := finite(best.rows[i][k])
			value, isNumber := finite(is)
			near := hasExact && isNumber && math.Abs(value-exact) <= growth*oldError+rounding*size
			if is != was && !near {
				return fmt.Errorf("in row %d, %s was %s, and is %s", i+1, heading, was, is)
			}
		}
	}
	return nil
}

func finite(cell string) (float64, bool) {
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0)
}
