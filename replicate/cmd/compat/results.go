package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// results checks that the work tree reads the release's results, and writes the same columns.
// Whether its numbers hold is for bellmark check to say, so one cell of each scenario is enough.
func (c comparison) results(ctx context.Context) (outcome, error) {
	stored := filepath.Join(c.release.source, "results")
	files, err := fs.Glob(os.DirFS(stored), "*.csv")
	if err != nil || len(files) == 0 {
		return outcome{}, errors.Join(err, errors.New("the release has no results"))
	}
	o := outcome{compared: fmt.Sprintf("the release's results of %d scenarios, and their columns", len(files))}
	if err := c.redraws(ctx, stored, files); err != nil {
		o.addf("%v", err)
	}
	for _, file := range files {
		if err := c.sameFiles(ctx, stored, file); err != nil {
			o.addf("%v", err)
		}
	}
	return o, nil
}

// redraws has the work tree draw a report from the release's results, which must take in every file.
func (c comparison) redraws(ctx context.Context, stored string, files []string) error {
	out := filepath.Join(c.scratch, "redrawn")
	if err := os.CopyFS(filepath.Join(out, "results"), os.DirFS(stored)); err != nil {
		return err
	}
	if _, err := c.tree.run(ctx, "report", "--out", out); err != nil {
		return err
	}
	report, err := os.ReadFile(filepath.Join(out, "REPORT.md"))
	if err != nil {
		return err
	}
	linked := func(file string) bool { return strings.Contains(string(report), "results/"+file) }
	if left := slices.DeleteFunc(slices.Clone(files), linked); len(left) > 0 {
		return fmt.Errorf("the report leaves out %s", strings.Join(left, ", "))
	}
	return nil
}

// sameFiles solves one of a scenario's cells, compares the columns of the files that
// this writes with the release's, and has check take the release's as its baseline.
func (c comparison) sameFiles(ctx context.Context, stored, records string) error {
	scenario := strings.TrimSuffix(records, ".csv")
	files := []string{records}
	curves := "curves/" + records
	if _, err := os.Stat(filepath.Join(stored, curves)); err == nil {
		files = append(files, curves)
	}
	released := make([]table, len(files))
	for i, file := range files {
		t, err := readTable(filepath.Join(stored, file))
		if err != nil {
			return err
		}
		released[i] = t
	}
	// A cell with a curve, if there is one, so that both files are written.
	cell := append([]string{scenario}, firstCell(released[len(released)-1])...)

	out := filepath.Join(c.scratch, "runs", scenario)
	if _, err := c.tree.run(ctx, slices.Concat([]string{"run", "--out", out}, cell)...); err != nil {
		return err
	}
	for i, file := range files {
		current, err := readTable(filepath.Join(out, "results", file))
		if err == nil {
			err = sameColumns(released[i], current)
		}
		if err != nil {
			return fmt.Errorf("results/%s: %w", file, err)
		}
	}
	// It reads the whole file, whatever it solves. A regression may have been accepted since the release.
	_, err := c.tree.run(ctx, slices.Concat([]string{"check", "--baseline", stored}, cell)...)
	if isFinding(err) {
		return nil
	}
	return err
}

// firstCell returns the flags that pick the cell in the first row of a file of records or curves.
// The columns are the method, the parameters, and then the metric or the curve.
func firstCell(t table) []string {
	row := t.rows[0]
	flags := []string{"--method", row[0]}
	for k := 1; k < len(row) && t.header[k] != "metric" && t.header[k] != "curve"; k++ {
		flags = append(flags, "--set", t.header[k]+"="+row[k])
	}
	return flags
}
