package lq

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

const (
	// nearCircle is the distance from the unit circle within which an eigenvalue is tried on it.
	nearCircle = 1e-6
	// plainlySeen is the share of a row that shows, without a closer look, that it sees an eigenvector.
	plainlySeen = 1e-6
	// anywhere is a point that no problem is likely to have as an eigenvalue.
	anywhere = 0.6180339887
)

// clusterRadii are about how far rounding scatters an eigenvalue that is repeated 2, 3 and
// 7 times. The mean of the scattered values is still accurate.
var clusterRadii = []float64{1e-6, 1e-4, 2e-2}

// diagnose returns an error that names a mode which rules out a stabilising solution, if it finds one.
func (r *run) diagnose(ctx context.Context) error {
	s := r.at(1)
	err := r.findUnreachable(ctx, s)
	if err != nil {
		return err
	}
	return r.findCostless(ctx, s)
}

// findUnreachable applies the test of Popov, Belevitch and Hautus: no w has
// A'w = λ w and B'w = 0, for a λ on or outside the unit circle.
func (r *run) findUnreachable(ctx context.Context, s system) error {
	a, b := transpose(s.a), transpose(s.b)
	p := pencil{entries: stack(a, b), states: r.states()}
	for _, z := range suspects(a, b, b) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		radius := cmplx.Abs(z)
		if radius < 1-nearCircle {
			continue
		}
		z /= complex(min(radius, 1), 0)
		states := p.nullStates(z)
		if states != nil {
			return fmt.Errorf("%w: no control reaches the mode of √β A with eigenvalue %s, in %s",
				ErrNotStabilisable, formatRoot(z), r.name(states))
		}
	}
	return nil
}

// findCostless looks for a path that costs nothing and stays the same size:
// A x + B u = λ x, Q x + N u = 0 and N'x + R u = 0, for a λ on the unit circle.
func (r *run) findCostless(ctx context.Context, s system) error {
	// Such a path takes the control that is cheapest for one period, if there is just one.
	myopic := zeros(r.controls(), r.states(), 1)
	best, err := s.respond(zeros(r.states(), r.states(), 1))
	if err == nil {
		myopic = best.f
	}
	roots := suspects(s.closedLoop(myopic), s.cost(myopic), s.q)
	if err != nil {
		roots = append(roots, 1, -1)
	}
	costs := stack(beside(s.q, s.n), beside(transpose(s.n), s.r))
	p := pencil{entries: stack(beside(s.a, s.b), costs), states: r.states()}
	for _, z := range roots {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		radius := cmplx.Abs(z)
		if math.Abs(radius-1) > nearCircle {
			continue
		}
		z /= complex(radius, 0)
		states := p.nullStates(z)
		if states == nil {
			continue
		}
		if p.nullStates(anywhere) != nil { // paths of every kind are free
			return errNotPositive
		}
		return fmt.Errorf("%w: a mode in %s has no cost, to within rounding, and does not decay (eigenvalue %s); "+
			"give it a cost, leave it out, or lower the discount factor",
			ErrNotDetectable, r.name(states), formatRoot(z))
	}
	return nil
}

// suspects returns the eigenvalues of a that the rows of probe may fail to see, one of each
// conjugate pair. The rows of gross give the size of probe's rows before any cancellation.
func suspects(a, probe, gross matrix) []complex128 {
	values, vectors := eigenpairs(a)
	var roots []complex128
	add := func(z complex128) {
		if math.Abs(imag(z)) <= dataRounding*math.Abs(real(z)) {
			z = complex(real(z), 0)
		}
		same := func(w complex128) bool { return cmplx.Abs(w-z) <= unitRounding }
		if imag(z) >= 0 && !slices.ContainsFunc(roots, same) {
			roots = append(roots, z)
		}
	}
	for k, z := range values {
		// An eigenvalue with a close neighbour has no one eigenvector that could clear it.
		_, neighbours := clusterMean(values, z, clusterRadii[0])
		if neighbours == 1 && sees(probe, gross, vectors, k) {
			continue
		}
		add(z)
	}
	for _, radius := range clusterRadii {
		for _, z := range values {
			mean, neighbours := clusterMean(values, z, radius)
			_, wider := clusterMean(values, z, 2*radius)
			if neighbours > 1 && neighbours == wider {
				add(mean)
			}
		}
	}
	return roots
}

func clusterMean(values []complex128, centre complex128, radius float64) (mean complex128, count int) {
	for _, v := range values {
		if cmplx.Abs(v-centre) <= radius {
			mean += v
			count++
		}
	}
	return mean / complex(float64(count), 0), count
}

// sees reports whether some row of probe is plainly not orthogonal to eigenvector k.
func sees(probe, gross matrix, vectors *mat.CDense, k int) bool {
	for i := range probe.rows {
		var seen complex128
		largest := 0.0
		for j, v := range probe.row(i) {
			seen += complex(v, 0) * vectors.At(j, k)
			largest = max(largest, math.Abs(v), math.Abs(gross.at(i, j)))
		}
		if cmplx.Abs(seen) > plainlySeen*largest {
			return true
		}
	}
	return false
}

// eigenpairs returns eigenvalues, and eigenvectors of length 1; or none if they cannot be found.
func eigenpairs(a matrix) ([]complex128, *mat.CDense) {
	var eigen mat.Eigen
	if !finite(a) || !eigen.Factorize(a.withWidth(1).dense(), mat.EigenRight) {
		return nil, nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	return eigen.Values(nil), &vectors
}

// slowest names the state that has the largest part in a closed loop's slowest mode.
func (r *run) slowest(loop matrix) string {
	values, vectors := eigenpairs(loop)
	mode := 0
	for k, z := range values {
		if cmplx.Abs(z) > cmplx.Abs(values[mode]) {
			mode = k
		}
	}
	state := 0
	for i := range values {
		if cmplx.Abs(vectors.At(i, mode)) > cmplx.Abs(vectors.At(state, mode)) {
			state = i
		}
	}
	return r.name([]int{state})
}

// name lists some of the run's states by the caller's numbers.
func (r *run) name(states []int) string {
	var named []int
	for _, i := range states {
		named = append(named, r.names[i])
	}
	return nameStates(named)
}

func formatRoot(z complex128) string {
	if imag(z) == 0 {
		return fmt.Sprintf("%.6g", real(z))
	}
	return fmt.Sprintf("%.6g ± %.6gi", real(z), imag(z))
}

// maxNamed is the number of states that a message lists.
const maxNamed = 6

// nameStates lists states by their numbers from 1.
func nameStates(states []int) string {
	var names []string
	for _, i := range states[:min(len(states), maxNamed)] {
		names = append(names, fmt.Sprint(i+1))
	}
	if len(states) > maxNamed {
		names = append(names, fmt.Sprintf("%d more", len(states)-maxNamed))
	}
	last := len(names) - 1
	if last == 0 {
		return "state " + names[0]
	}
	return "states " + strings.Join(names[:last], ", ") + " and " + names[last]
}
