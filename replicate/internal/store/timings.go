package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"golang.org/x/perf/benchfmt"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/sample"
)

// TimingFile is the timings' name within a source.
const TimingFile = "timings.bench"

// Timings holds the solve times of all scenarios.
type Timings struct{ results []*benchfmt.Result }

// Timings reads the timings, of which there may be none.
func (s Source) Timings() (Timings, error) {
	data, err := s.text(TimingFile)
	if errors.Is(err, fs.ErrNotExist) {
		return Timings{}, nil
	}
	if err != nil {
		return Timings{}, err
	}
	var t Timings
	reader := benchfmt.NewReader(bytes.NewReader(data), s.path(TimingFile))
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			return Timings{}, record
		case *benchfmt.Result:
			t.results = append(t.results, record.Clone())
		}
	}
	return t, reader.Err()
}

// namePrefix starts the name of each of a scenario's timings.
func namePrefix(scenario string) []byte { return []byte("Solve/scenario=" + scenario + "/") }

// Drop removes a scenario's timings.
func (t *Timings) Drop(scenario string) {
	t.results = slices.DeleteFunc(t.results, func(r *benchfmt.Result) bool {
		return bytes.HasPrefix(r.Name, namePrefix(scenario))
	})
}

// medians returns a scenario's [replicate.Results.Times].
func (t Timings) medians(scenario string) map[string]float64 {
	samples := map[string][]float64{}
	for _, r := range t.results {
		rest, ours := bytes.CutPrefix(r.Name, namePrefix(scenario))
		if seconds, timed := r.Value("sec/op"); ours && timed {
			// The key is the name without the scenario and the thread count.
			threads := max(0, bytes.LastIndexByte(rest, '-'))
			key := "scenario=/" + string(rest[:threads])
			samples[key] = append(samples[key], seconds)
		}
	}
	medians := make(map[string]float64, len(samples))
	for key, all := range samples {
		medians[key] = sample.Median(all)
	}
	return medians
}

// Add records one solve.
func (t *Timings) Add(on Machine, scenario, method string, c replicate.Case, elapsed time.Duration) {
	t.results = append(t.results, &benchfmt.Result{
		Config: []benchfmt.Config{
			{Key: "goos", Value: []byte(on.OS), File: true},
			{Key: "goarch", Value: []byte(on.Arch), File: true},
			{Key: "cpu", Value: []byte(on.CPU), File: true},
		},
		// Without the thread count, a last value of -2 would be read as one.
		Name:  fmt.Appendf(nil, "Solve/%s-%d", replicate.BenchmarkName(scenario, method, c), on.Jobs),
		Iters: 1,
		// A zero, from a coarse clock, would break benchstat's geometric mean.
		Values: []benchfmt.Value{{Value: float64(max(elapsed, 1)), Unit: "ns/op"}},
	})
}

// Encode returns the contents of the timing file.
func (t Timings) Encode() []byte {
	out := bytes.NewBuffer([]byte{}) // not nil, which would mean no file
	writer := benchfmt.NewWriter(out)
	for _, r := range t.results {
		_ = writer.Write(r) // a Buffer does not fail
	}
	return out.Bytes()
}
