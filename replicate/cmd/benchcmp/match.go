package main

import (
	"bytes"
	"regexp"
	"slices"

	"golang.org/x/perf/benchfmt"
)

// A matching splits benchmarks into those on both sides and those on one. Left
// in, the latter would enter one side's geometric mean and not the other's.
type matching struct {
	samples [2][]byte // of the shared benchmarks
	shared  int
	only    [2][]string
}

// threadSuffix is what go test appends to a benchmark's name.
var threadSuffix = regexp.MustCompile(`-\d+$`)

func match(outputs [2][]byte, filter *regexp.Regexp) (matching, error) {
	var sides [2]benchmarks
	for i, output := range outputs {
		if err := sides[i].read(output, filter); err != nil {
			return matching{}, err
		}
	}
	var m matching
	for i, own := range sides {
		other := sides[1-i]
		m.only[i] = slices.DeleteFunc(slices.Clone(own.names), other.has)
		m.shared = len(own.names) - len(m.only[i])
		samples, err := own.sharedWith(other)
		if err != nil {
			return matching{}, err
		}
		m.samples[i] = samples
	}
	return m, nil
}

// benchmarks are those of one side.
type benchmarks struct {
	records []benchfmt.Record // samples, and what is said of their units
	names   []string          // each once
}

func (b benchmarks) has(name string) bool { return slices.Contains(b.names, name) }

// read keeps the benchmarks that match the filter, with or without their thread count.
func (b *benchmarks) read(output []byte, filter *regexp.Regexp) error {
	reader := benchfmt.NewReader(bytes.NewReader(output), "benchmark output")
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			return record
		case *benchfmt.UnitMetadata:
			b.records = append(b.records, record)
		case *benchfmt.Result:
			name := record.Name.String()
			full := "Benchmark" + name
			if !filter.MatchString(full) && !filter.MatchString(threadSuffix.ReplaceAllString(full, "")) {
				continue
			}
			b.records = append(b.records, record.Clone())
			if !b.has(name) {
				b.names = append(b.names, name)
			}
		}
	}
	return reader.Err()
}

// sharedWith returns the samples of the benchmarks that the other side has too.
func (b benchmarks) sharedWith(other benchmarks) ([]byte, error) {
	var samples bytes.Buffer
	writer := benchfmt.NewWriter(&samples)
	for _, record := range b.records {
		if r, ok := record.(*benchfmt.Result); ok && !other.has(r.Name.String()) {
			continue
		}
		if err := writer.Write(record); err != nil {
			return nil, err
		}
	}
	return samples.Bytes(), nil
}
