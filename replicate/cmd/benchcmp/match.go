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

func match(outputs [2][]byte, filter *regexp.Regexp) (m matching, err error) {
	var records [2][]benchfmt.Record
	var names [2][]string
	for i, output := range outputs {
		reader := benchfmt.NewReader(bytes.NewReader(output), "benchmark output")
		for reader.Scan() {
			switch record := reader.Result().(type) {
			case *benchfmt.SyntaxError:
				return m, record
			case *benchfmt.UnitMetadata:
				records[i] = append(records[i], record)
			case *benchfmt.Result:
				name := record.Name.String()
				if full := "Benchmark" + name; !filter.MatchString(full) && !filter.MatchString(threadSuffix.ReplaceAllString(full, "")) {
					continue
				}
				if records[i] = append(records[i], record.Clone()); !slices.Contains(names[i], name) {
					names[i] = append(names[i], name)
				}
			}
		}
		if err := reader.Err(); err != nil {
			return m, err
		}
	}
	for i := range outputs {
		m.only[i] = slices.DeleteFunc(slices.Clone(names[i]), func(name string) bool { return slices.Contains(names[1-i], name) })
		m.shared = len(names[i]) - len(m.only[i])
		var samples bytes.Buffer
		writer := benchfmt.NewWriter(&samples)
		for _, record := range records[i] {
			if r, ok := record.(*benchfmt.Result); ok && slices.Contains(m.only[i], r.Name.String()) {
				continue
			}
			if err := writer.Write(record); err != nil {
				return m, err
			}
		}
		m.samples[i] = samples.Bytes()
	}
	return m, nil
}
