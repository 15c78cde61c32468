package rbc_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/bellmark/bellmark/reference/rbc"
)

func TestAgreesWithAnIndependentImplementation(t *testing.T) {
	for normalise, want := range map[bool][2]float64{
		false: {-0.9714898498077131, 0.1465505584481627},
		true:  {-0.9700273913181287, 0.14653601460318144},
	} {
		m := rbc.New(rbc.Step, normalise)
		s, err := m.Solve()
		if err != nil || len(m.Capital) != 17820 {
			t.Fatal(len(m.Capital), err)
		}
		if value, next := s.At(2, m.Capital[999]); math.Abs(value-want[0]) > 1e-14 || math.Abs(next-want[1]) > 1e-15 {
			t.Errorf("normalised %v: %v and %v, want %v", normalise, value, next, want)
		}
	}
}

func Example() {
	s, err := rbc.New(rbc.Step, true).Solve()
	fmt.Printf("%.6f %.6f %v\n", s.Saving[2], rbc.Alpha*rbc.Discount, err)
	// Output: 0.316667 0.316667 <nil>
}
