package main

import (
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestUnmatchedBenchmarksStayOutOfTheSamples(t *testing.T) {
	const unit = "Unit e-digits assume=exact\n"
	const other = "BenchmarkOther-2 1 1 ns/op\nPASS\n"
	m, err := match([2][]byte{
		[]byte(unit + "BenchmarkS/m=both-2 1 5 ns/op\nBenchmarkS/m=old-2 1 9 ns/op\n" + other),
		[]byte(unit + "BenchmarkS/m=new-2 1 1 ns/op\nBenchmarkS/m=both-2 1 7 ns/op\n" + other),
	}, regexp.MustCompile(`m=[a-z]+$`))
	if err != nil {
		t.Fatal(err)
	}
	want := matching{
		samples: [2][]byte{
			[]byte(unit + "BenchmarkS/m=both-2 1 5 ns/op\n"),
			[]byte(unit + "BenchmarkS/m=both-2 1 7 ns/op\n"),
		},
		shared: 1,
		only:   [2][]string{{"S/m=old-2"}, {"S/m=new-2"}},
	}
	if diff := cmp.Diff(want, m, cmp.AllowUnexported(matching{})); diff != "" {
		t.Error(diff)
	}
}
