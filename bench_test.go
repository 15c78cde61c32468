// Package bellmark_test holds the benchmarks, which are made from the registry.
package bellmark_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// BenchmarkSolve times one case of every method of every scenario, and reports
// each of its errors as digits of accuracy.
func BenchmarkSolve(b *testing.B) {
	for _, s := range scenarios.All() {
		for _, m := range s.Methods {
			c := m.Benchmark
			if c == nil {
				c = m.Cases[0]
			}
			c, err := s.Normalize(c)
			if err != nil {
				b.Fatal(s.Name, m.Name, err)
			}
			run(b, replicate.BenchmarkName(s.Name, m.Name, c), func(b *testing.B) { benchmarkCell(b, s, m, c) })
		}
	}
}

// run starts a benchmark if its full name matches the regexp in BELLMARK_BENCH.
// The -bench flag can match a part of the name only in its own position.
func run(b *testing.B, name string, benchmark func(*testing.B)) {
	matches, err := regexp.MatchString(os.Getenv("BELLMARK_BENCH"), b.Name()+"/"+name)
	if err != nil {
		b.Fatal(err)
	}
	if matches {
		b.Run(name, benchmark)
	}
}

func benchmarkCell(b *testing.B, s replicate.Scenario, m replicate.Method, c replicate.Case) {
	b.ReportAllocs()
	var score replicate.Scorer
	var err error
	for b.Loop() {
		if score, err = m.Solve(b.Context(), c); err != nil {
			b.Fatal(err)
		}
	}
	outcome, err := score(b.Context())
	if err != nil || len(outcome.Measures) == 0 {
		b.Fatalf("no answer: %s %s, error %v", outcome.Status, outcome.Note, err)
	}
	for _, measure := range outcome.Measures {
		if slices.ContainsFunc(s.Metrics, func(m replicate.Metric) bool { return m.Name == measure.Metric && m.Kind == replicate.Error }) {
			reportDigits(b, measure.Metric, measure.Value)
		}
	}
}

// reportDigits reports -log10 of an error, since go test would print a small
// error as zero. The limits keep NaN, zero and negative values from benchstat.
func reportDigits(b *testing.B, name string, err float64) {
	if math.IsNaN(err) {
		b.Fatal(name, "is NaN")
	}
	b.ReportMetric(max(0.01, min(16, -math.Log10(err))), name+"-digits")
}

// TestMain tells benchstat that digits are exact, so that it shows any change.
func TestMain(m *testing.M) {
	if flag.Parse(); flag.Lookup("test.bench").Value.String() != "" {
		declared := map[string]bool{}
		for _, s := range scenarios.All() {
			for _, metric := range s.Metrics {
				if metric.Kind == replicate.Error && !declared[metric.Name] {
					declared[metric.Name] = true
					fmt.Printf("Unit %s-digits assume=exact better=higher\n", metric.Name)
				}
			}
		}
	}
	m.Run()
}
