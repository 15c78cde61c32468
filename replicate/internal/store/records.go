package store

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"

	"github.com/bellmark/bellmark/replicate"
)

var (
	recordLayout = layout{"metric", "value", "status", "published", "verdict", "note"}
	curveLayout  = layout{"curve", "x", "y"}
)

// Rows returns a header and the records as text, with values in this many
// significant digits; -1 means as many as restore them exactly.
func Rows(parameters []string, records []replicate.Record, digits int) [][]string {
	rows := [][]string{recordLayout.header(parameters)}
	for _, r := range records {
		value := ""
		if r.Status.HasValue() {
			value = strconv.FormatFloat(r.Value, 'g', digits, 64)
		}
		rows = append(rows, slices.Concat([]string{r.Method}, r.Case.Values(),
			[]string{r.Metric, value, string(r.Status), r.Published, string(r.Verdict), r.Note}))
	}
	return rows
}

// EncodeRecords returns the contents of a scenario's result file.
func EncodeRecords(parameters []string, records []replicate.Record) []byte {
	return encodeCSV(Rows(parameters, records, -1))
}

// Records reads a scenario's result file. It refuses one that has no rows or
// ends before the row that the manifest names as its last.
func (s Source) Records(scenario string) ([]replicate.Record, error) {
	manifest, err := s.Manifest()
	if err != nil {
		return nil, err
	}
	var records []replicate.Record
	seen := map[string]bool{}
	file := RecordFile(scenario)
	line, err := s.scan(file, recordLayout, func(method string, c replicate.Case, fields []string) error {
		r, err := parseRecord(method, c, fields)
		if err != nil {
			return err
		}
		if seen[r.Key()] {
			return fmt.Errorf("a second row for %s", r.Key())
		}
		seen[r.Key()] = true
		records = append(records, r)
		return nil
	})
	last := manifest.Entry(scenario).LastRow
	switch {
	case err != nil:
		return nil, err
	case len(records) == 0:
		return nil, fmt.Errorf("%s:%d: the file is cut off after its header", s.path(file), line)
	case last != "" && !seen[last]:
		return nil, fmt.Errorf("%s:%d: the file is cut off: %s says that it ends with %s",
			s.path(file), line, ManifestFile, last)
	}
	return records, nil
}

// parseRecord takes the fields in the order of recordLayout.
func parseRecord(method string, c replicate.Case, fields []string) (r replicate.Record, err error) {
	r = replicate.Record{
		Method: method, Case: c, Metric: fields[0], Status: replicate.Status(fields[2]),
		Published: fields[3], Verdict: replicate.Verdict(fields[4]), Note: fields[5],
	}
	switch {
	case r.Method == "" || r.Metric == "" || slices.Contains(c.Values(), ""):
		err = errors.New("the method, a parameter or the metric is empty")
	case r.Status.Rank() < 0:
		err = fmt.Errorf("unknown status %q", r.Status)
	case r.Verdict != "" && r.Verdict.Rank() < 0:
		err = fmt.Errorf("unknown verdict %q", r.Verdict)
	case r.Status.HasValue():
		r.Value, err = parseNumber("value", fields[1])
	}
	return r, err
}

// curveDigits are more than a figure can show.
const curveDigits = 8

// EncodeTraces returns the contents of a scenario's curve file, or nil if it has no curves.
func EncodeTraces(parameters []string, traces []replicate.Trace) []byte {
	if len(traces) == 0 {
		return nil
	}
	rows := [][]string{curveLayout.header(parameters)}
	for _, t := range traces {
		for i := range t.X {
			x := strconv.FormatFloat(t.X[i], 'g', curveDigits, 64)
			y := strconv.FormatFloat(t.Y[i], 'g', curveDigits, 64)
			rows = append(rows, slices.Concat([]string{t.Method}, t.Case.Values(), []string{t.Name, x, y}))
		}
	}
	return encodeCSV(rows)
}

// Traces reads a scenario's curves, whatever its parameters were when they were written.
func (s Source) Traces(scenario string) ([]replicate.Trace, error) {
	return s.traces(scenario, func(c replicate.Case) (replicate.Case, error) { return c, nil })
}

// traces reads a scenario's curves, and refuses a case that fails a check, or fewer points than were written.
func (s Source) traces(
	scenario string, check func(replicate.Case) (replicate.Case, error),
) (traces []replicate.Trace, err error) {
	manifest, err := s.Manifest()
	if err != nil {
		return nil, err
	}
	file := CurveFile(scenario)
	missing := manifest.Entry(scenario).CurvePoints
	line, err := s.scan(file, curveLayout, func(method string, c replicate.Case, fields []string) error {
		curve := fields[0]
		if !continues(traces, method, c, curve) {
			if _, err := check(c); err != nil {
				return err
			}
			traces = append(traces, replicate.Trace{Method: method, Case: c, Curve: replicate.Curve{Name: curve}})
		}
		x, xErr := parseNumber("x", fields[1])
		y, yErr := parseNumber("y", fields[2])
		t := &traces[len(traces)-1]
		t.X = append(t.X, x)
		t.Y = append(t.Y, y)
		missing--
		return errors.Join(xErr, yErr)
	})
	switch {
	case errors.Is(err, fs.ErrNotExist) && missing == 0:
		return nil, nil
	case err == nil && missing > 0:
		return nil, fmt.Errorf("%s:%d: the file is cut off: %d points are missing", s.path(file), line, missing)
	}
	return traces, err
}

// continues reports whether a row belongs to the last of the traces.
func continues(traces []replicate.Trace, method string, c replicate.Case, curve string) bool {
	if len(traces) == 0 {
		return false
	}
	last := &traces[len(traces)-1]
	return last.Method == method && last.Name == curve && slices.Equal(last.Case, c)
}
