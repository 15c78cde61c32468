package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/compare"
)

// target is the error at which the times are compared.
const target = 1e-5

// The columns of a race.
const (
	methodColumn = iota
	nodesColumn
	errorColumn
	secondsColumn
	statusColumn
	noteColumn
)

// A finish is a method's quickest solve within the target.
type finish struct {
	nodes         string
	miss, seconds float64
}

// summarize prints each method's finish. It is an error if one has none, or has a row that is not ok.
func summarize(w io.Writer, rows [][]string) error {
	var methods []string
	var faults []error
	finishes := map[string]finish{}
	for _, row := range rows {
		method := row[methodColumn]
		if !slices.Contains(methods, method) {
			methods = append(methods, method)
		}
		f, err := finishOf(row)
		faults = append(faults, err)
		best, has := finishes[method]
		if err == nil && f.miss <= target && (!has || f.seconds < best.seconds) {
			finishes[method] = f
		}
	}
	fmt.Fprintf(w, "The household, to an error of %g in consumption, on one thread:\n", target)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "method\tnodes\terror\tms\tratio to "+ours)
	for _, method := range methods {
		f, has := finishes[method]
		if !has {
			faults = append(faults, fmt.Errorf("%s does not reach %g", method, target))
			continue
		}
		ratio := f.seconds / finishes[ours].seconds
		fmt.Fprintf(table, "%s\t%s\t%.1e\t%.1f\t%.1f\n", method, f.nodes, f.miss, 1000*f.seconds, ratio)
	}
	return errors.Join(append(faults, table.Flush())...)
}

func finishOf(row []string) (finish, error) {
	if row[statusColumn] != string(replicate.OK) {
		return finish{}, fmt.Errorf("%s is %s: %s", row[methodColumn], row[statusColumn], row[noteColumn])
	}
	miss, missErr := strconv.ParseFloat(strings.TrimPrefix(row[errorColumn], compare.BelowNote+" "), 64)
	seconds, secondsErr := strconv.ParseFloat(row[secondsColumn], 64)
	return finish{row[nodesColumn], miss, seconds}, errors.Join(missErr, secondsErr)
}
