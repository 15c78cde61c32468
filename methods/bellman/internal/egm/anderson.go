package egm

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// depth is the number of earlier sweeps that a mixer remembers.
const depth = 6

// A mixer is Anderson's (1965) acceleration. Of the last few sweeps it takes the combination whose changes
// cancel best, which removes the slow modes that a discount near 1 brings.
type mixer struct {
	// residual and result are those of the last sweep. The residual is of the first part of the data alone.
	residual, result []float64
	// The differences between successive residuals and results, in a ring.
	residuals, results [depth][]float64
	gram               [depth][depth]float64
	// sweeps counts those since the memory was cleared.
	sweeps int
	norm   float64
}

// newMixer returns one for data in some parts of n numbers each.
func newMixer(n, parts int) *mixer {
	m := &mixer{residual: make([]float64, n), result: make([]float64, n*parts)}
	for j := range depth {
		m.residuals[j] = make([]float64, n)
		m.results[j] = make([]float64, n*parts)
	}
	return m
}

// mix takes the data after and before a sweep, and replaces the first by a better guess. It reports whether it did.
func (m *mixer) mix(data, before, weights []float64) bool {
	// A residual that has grown by this much shows that the memory misleads.
	const setback = 4
	slot := m.sweeps % depth
	norm := m.record(slot, data, before, weights)
	if !(norm <= setback*setback*m.norm) {
		m.sweeps = 0
	}
	m.norm = norm
	m.sweeps++
	count := min(m.sweeps-1, depth)
	if count == 0 {
		return false
	}
	var slots [depth]int
	var matrix [depth][depth]float64
	var shares [depth]float64
	for j := range count {
		slots[j] = (slot - j + depth) % depth
		m.gram[slot][slots[j]], shares[j] = dots(m.residuals[slots[j]], m.residuals[slot], m.residual)
		m.gram[slots[j]][slot] = m.gram[slot][slots[j]]
	}
	for j := range count {
		for k := range count {
			matrix[j][k] = m.gram[slots[j]][slots[k]]
		}
	}
	if !solveGram(&matrix, shares[:count]) {
		m.sweeps = 1
		return false
	}
	data = data[:len(m.result)]
	for j, share := range shares[:count] {
		for i, difference := range m.results[slots[j]][:len(data)] {
			data[i] -= share * difference
		}
	}
	return true
}

// record remembers a sweep, and returns the square of its residual's norm. Numbers that are not finite stay out.
func (m *mixer) record(slot int, data, before, weights []float64) (norm float64) {
	differences := m.residuals[slot]
	for i, last := range m.residual {
		r := (data[i] - before[i]) * weights[i]
		if !number.Finite(r) {
			r = 0
		}
		differences[i] = r - last
		m.residual[i] = r
		norm += r * r
	}
	differences = m.results[slot]
	for i, last := range m.result {
		differences[i] = data[i] - last
		if !number.Finite(differences[i]) {
			differences[i] = 0
		}
		m.result[i] = data[i]
	}
	return norm
}

// undo puts the last sweep's own result back, and clears the memory.
func (m *mixer) undo(data []float64) {
	copy(data, m.result)
	m.sweeps = 1
}

// forget clears the memory, and the last sweep with it.
func (m *mixer) forget() { m.sweeps = 0 }

// dots returns the products of one vector with two others.
func dots(a, b, c []float64) (ab, ac float64) {
	b, c = b[:len(a)], c[:len(a)]
	for i, x := range a {
		ab += x * b[i]
		ac += x * c[i]
	}
	return ab, ac
}

// solveGram solves the normal equations in place, by elimination with a slight ridge. It reports whether it could.
func solveGram(a *[depth][depth]float64, b []float64) bool {
	const ridge = 1e-10
	n := len(b)
	for i := range n {
		a[i][i] *= 1 + ridge
	}
	for i := range n {
		if !(a[i][i] > 0) {
			return false
		}
		for j := i + 1; j < n; j++ {
			factor := a[j][i] / a[i][i]
			for k := i; k < n; k++ {
				a[j][k] -= factor * a[i][k]
			}
			b[j] -= factor * b[i]
		}
	}
	for i := n - 1; i >= 0; i-- {
		for k := i + 1; k < n; k++ {
			b[i] -= a[i][k] * b[k]
		}
		b[i] /= a[i][i]
	}
	return !math.IsNaN(b[0])
}
