package table

import (
	"math"
	"testing"
)

// Every test of a stored table rests on Distance seeing a difference.
func TestDistance(t *testing.T) {
	const want = "x,u,value\n0,NaN,-8\n0,1,2\n"
	for text, distance := range map[string]float64{
		want:                               0,
		"x,u,value\n0,NaN,-8\n0,1,4\n":     0.25,
		"x,u,value\n0.5,NaN,-8\n0,1,2\n":   0.5,
		"x,u,value\n0,NaN,NaN\n0,1,2\n":    math.Inf(1),
		"x,u,value\n0,NaN,-8\n":            math.Inf(1),
		"x,other,value\n0,NaN,-8\n0,1,2\n": math.Inf(1),
	} {
		got := Distance(parse(t, text), parse(t, want))
		if got != distance {
			t.Errorf("%q is at %g, want %g", text, got, distance)
		}
	}
}

func parse(t *testing.T, text string) Table {
	t.Helper()
	parsed, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}
