// Package numbers reads the tables that the references are tested against.
package numbers

import (
	"encoding/csv"
	"os"
	"strconv"
	"testing"
)

// Read returns the rows below the header of a CSV file of numbers.
func Read(t *testing.T, path string) [][]float64 {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	lines, err := csv.NewReader(file).ReadAll()
	if err != nil || len(lines) < 2 {
		t.Fatalf("%s: %d lines, error %v", path, len(lines), err)
	}
	rows := make([][]float64, len(lines)-1)
	for i, line := range lines[1:] {
		for _, field := range line {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatalf("%s:%d: %v", path, i+2, err)
			}
			rows[i] = append(rows[i], v)
		}
	}
	return rows
}
