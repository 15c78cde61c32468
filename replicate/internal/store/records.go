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
		if err == nil && seen[r.Key()] {
			err = fmt.Errorf("a second row for %s", r.Key())
		}
		seen[r.Key()], records = true, append(records, r)
		return err
	})
	switch last := manifest.Entry(scenario).LastRow; {
	case err != nil:
		return nil, err
	case len(records) == 0:
		return nil, fmt.Errorf("%s:%d: the file is cut off after its header", s.path(file), line)
	case last != "" && !seen[last]:
		return nil, fmt.Errorf("%s:%d: the file is cut off: %s says that it ends with %s", s.path(file), line, ManifestFile, last)
	}
	return records, nil
}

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

// EncodeTraces returns the contents of a scenario's curve file, or nil if it has
// no curves. Eight digits are more than a figure can show.
func EncodeTraces(parameters []string, traces []replicate.Trace) []byte {
	if len(traces) == 0 {
		return nil
	}
	rows := [][]string{curveLayout.header(parameters)}
	for _, t := range traces {
		for i := range t.X {
			rows = append(rows, slices.Concat([]string{t.Method}, t.Case.Values(),
				[]string{t.Name, strconv.FormatFloat(t.X[i], 'g', 8, 64), strconv.FormatFloat(t.Y[i], 'g', 8, 64)}))
		}
	}
	return encodeCSV(rows)
}

// traces reads a scenario's curves, and refuses fewer points than were written.
func (s Source) traces(scenario *replicate.Scenario) (traces []replicate.Trace, err error) {
	manifest, err := s.Manifest()
	if err != nil {
		return nil, err
	}
	file, missing := CurveFile(scenario.Name), manifest.Entry(scenario.Name).CurvePoints
	line, err := s.scan(file, curveLayout, func(method string, c replicate.Case, fields []string) error {
		if n := len(traces); n == 0 || traces[n-1].Method != method || traces[n-1].Name != fields[0] || !slices.Equal(traces[n-1].Case, c) {
			if _, err := scenario.Normalize(c); err != nil {
				return err
			}
			traces = append(traces, replicate.Trace{Method: method, Case: c, Curve: replicate.Curve{Name: fields[0]}})
		}
		x, xErr := parseNumber("x", fields[1])
		y, yErr := parseNumber("y", fields[2])
		t := &traces[len(traces)-1]
		t.X, t.Y, missing = append(t.X, x), append(t.Y, y), missing-1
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
