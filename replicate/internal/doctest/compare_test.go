package doctest

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/bellman"
)

// What is stable is what the program promises. Times, estimates and counts of nodes are not.
const (
	// solved is how far two answers may lie apart, as a share of their column, if each is within the tolerance.
	solved = 2 * bellman.DefaultTolerance
	// simulated is wider, since a path adds up the policy's errors.
	simulated = 10 * bellman.DefaultTolerance
	// raced is the factor by which a method's error at a given size may move.
	raced = 3
)

var (
	number = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]\d+)?`)
	// header matches the first line of a table.
	header = regexp.MustCompile(`^\w+(  +\w+)+$`)
	// how matches the part of a line that says how the solver went about it.
	how = regexp.MustCompile(`^(method: +\w+|reference: +\w+).*`)
	// unsteady matches the lines whose words are stable, but not their numbers.
	unsteady = regexp.MustCompile(`^(accuracy:|note:|Compared) `)
)

// compare returns the first stable difference between what a page shows for a command and what it printed.
func compare(command, shown, printed string) error {
	want := strings.Split(strings.TrimSpace(shown), "\n")
	got := strings.Split(strings.TrimSpace(printed), "\n")
	if len(want) != len(got) {
		return fmt.Errorf("%d lines, not %d", len(got), len(want))
	}
	rows := 0
	if header.MatchString(want[0]) {
		rows = slices.Index(slices.Concat(want, []string{""}), "")
		if err := compareTables(command, cells(want[:rows]), cells(got[:rows])); err != nil {
			return err
		}
	}
	for i := rows; i < len(want); i++ {
		if !sameLine(want[i], got[i]) {
			return fmt.Errorf("line %d differs", i+1)
		}
	}
	return nil
}

// cells cuts lines where the names of the first one start, since a cell may be empty.
func cells(lines []string) (rows [][]string) {
	names := regexp.MustCompile(`\S+`).FindAllStringIndex(lines[0], -1)
	for _, line := range lines {
		row := make([]string, len(names))
		for k, at := range slices.Backward(names) {
			start := min(at[0], len(line))
			row[k] = strings.TrimSpace(line[start:])
			line = line[:start]
		}
		rows = append(rows, row)
	}
	return rows
}

// value is NaN for a cell that is no number. A bound counts as its number.
func value(cell string) float64 {
	v, err := strconv.ParseFloat(strings.TrimPrefix(cell, "below "), 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

func compareTables(command string, want, got [][]string) error {
	if !slices.Equal(want[0], got[0]) {
		return fmt.Errorf("the columns are %q", got[0])
	}
	for k, name := range want[0] {
		var largest float64
		for _, row := range want[1:] {
			if v := math.Abs(value(row[k])); v > largest {
				largest = v
			}
		}
		for i := range want {
			if want[i][k] != got[i][k] && !near(command, name, value(want[i][k]), value(got[i][k]), largest) {
				return fmt.Errorf("%s is %s in row %d, not %s", name, got[i][k], i, want[i][k])
			}
		}
	}
	return nil
}

func near(command, column string, want, got, largest float64) bool {
	switch {
	case column == "seconds":
		return want > 0 && got > 0
	case column == "error":
		ratio := max(got, bellman.DefaultTolerance) / max(want, bellman.DefaultTolerance)
		return 1.0/raced <= ratio && ratio <= raced
	case strings.HasPrefix(command, "bellmark simulate"):
		return math.Abs(got-want) <= simulated*max(1, math.Abs(want))
	}
	return math.Abs(got-want) <= solved*largest
}

func sameLine(want, got string) bool {
	want = how.ReplaceAllString(want, "$1")
	got = how.ReplaceAllString(got, "$1")
	words := func(line string) []string { return strings.Fields(number.ReplaceAllString(line, "#")) }
	if !slices.Equal(words(want), words(got)) {
		return false
	}
	return unsteady.MatchString(want) || slices.EqualFunc(number.FindAllString(want, -1), number.FindAllString(got, -1),
		func(a, b string) bool { return math.Abs(value(a)-value(b)) <= solved*math.Abs(value(a)) })
}

func TestOnlyStableDigitsCount(t *testing.T) {
	const shown = "w  c         error  seconds  status\n1  0.942224  0.002  0.015    ok\n\n" +
		"problem:   2 states\nmethod:    auto; on 99 nodes\naccuracy:  estimate 1.5e-06\n"
	for _, c := range []struct {
		old, new string
		same     bool
	}{
		{"0.942224", "0.942229", true}, {"0.942224", "0.942324", false}, {"0.942224", "NaN     ", false},
		{"0.002", "0.003", true}, {"0.002", "0.020", false},
		{"0.015", "9.999", true}, {"0.015", "     ", false},
		{"ok", "failed", false}, {"w  c", "w  d", false}, {"2 states", "3 states", false},
		{"99 nodes", "7 nodes", true}, {"auto", "egm", false},
		{"1.5e-06", "3e-07", true}, {"estimate", "bound", false}, {"e-06\n", "e-06\nnote: more\n", false},
	} {
		err := compare("bellmark solve", shown, strings.Replace(shown, c.old, c.new, 1))
		if (err == nil) != c.same {
			t.Errorf("with %q for %q the difference is %v", c.new, c.old, err)
		}
	}
}
