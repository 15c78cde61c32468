package markov_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bellmark/bellmark/methods/markov"
)

func Example() {
	chain, err := markov.Rouwenhorst(markov.AR1{Rho: 0.6, Sigma: 0.8}, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n%.2f\n", chain.Values, chain.Transition)
	// Output:
	// [-1.414 0.000 1.414]
	// [[0.64 0.32 0.04] [0.16 0.68 0.16] [0.04 0.32 0.64]]
}

// checkRow compares the mass, mean and variance of the next value from state i with the process's.
func checkRow(t *testing.T, p markov.AR1, chain markov.Chain, i int, extraVariance, tolerance float64) {
	t.Helper()
	row := chain.Transition[i]
	mean, variance := stat.PopMeanVariance(chain.Values, row)
	got := []float64{floats.Sum(row), mean, variance}
	want := []float64{1, p.Mean + p.Rho*(chain.Values[i]-p.Mean), p.Sigma*p.Sigma + extraVariance}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(tolerance, tolerance)); diff != "" || floats.Min(row) < 0 {
		t.Errorf("%+v, row %d of %d: %s", p, i, len(row), diff)
	}
}

func TestRouwenhorstHasTheMomentsOfTheProcess(t *testing.T) {
	for _, rho := range []float64{-0.7, 0, 0.9, 0.999} {
		for _, n := range []int{2, 3, 8, 101} {
			p := markov.AR1{Rho: rho, Sigma: 0.3, Mean: 2}
			chain, err := markov.Rouwenhorst(p, n)
			if err != nil {
				t.Fatal(err)
			}
			for i := range n {
				checkRow(t, p, chain, i, 0, 1e-12)
			}
		}
	}
}

// Rounding a normal to a fine grid of step h keeps its mean, and adds h²/12 to its variance.
func TestTauchenHasTheMomentsOfTheRoundedProcess(t *testing.T) {
	p := markov.AR1{Rho: 0.6, Sigma: 0.8, Mean: -1}
	chain, err := markov.Tauchen(p, 81, 10)
	if err != nil || chain.Values[0] != -11 || chain.Values[80] != 9 {
		t.Fatal(chain.Values, err)
	}
	for i := 30; i <= 50; i++ {
		checkRow(t, p, chain, i, 0.25*0.25/12, 1e-12)
	}
	if low, high := chain.Transition[40][0], chain.Transition[40][80]; low != high || low == 0 {
		t.Errorf("the tails are %v and %v", low, high)
	}
}

func TestBadProcessesAreRefused(t *testing.T) {
	for _, p := range []markov.AR1{
		{Rho: 1, Sigma: 1}, {Sigma: -1}, {}, {Rho: math.NaN(), Sigma: 1}, {Sigma: 1, Mean: 1e300},
	} {
		if _, err := markov.Rouwenhorst(p, 3); err == nil {
			t.Errorf("%+v passed", p)
		}
	}
	for points, width := range map[int]float64{0: 3, 5: 0, markov.MaxPoints + 1: 3} {
		if _, err := markov.Tauchen(markov.AR1{Sigma: 1}, points, width); err == nil {
			t.Errorf("%d points of width %v passed", points, width)
		}
	}
}
