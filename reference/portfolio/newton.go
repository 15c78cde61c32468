package portfolio

import "gonum.org/v1/gonum/floats"

// newtonDirection fills in change and wealthChange. With a zero barrier, assets
// at zero stay there unless they would earn more than the marginal value.
//
// At a node the step solves H dx = q - λ, sum(dx) = W - sum(x) + dW, so that
// dx = a - λ b with H a = q and H b = 1, and λ is affine in dW. The sweep up
// passes that affine function to the parent; the sweep down supplies dW.
func (t *tree) newtonDirection(barrier float64) {
	t.sweeps++
	h := make([]float64, t.assets*t.assets)
	for n := t.inner - 1; n >= 0; n-- {
		a, b := t.at(t.change, n), t.at(t.response, n)
		t.assemble(n, barrier, h, a, b)
		solveBoth(h, a, b)
		t.bend[n] = 1 / floats.Sum(b)
		excess := t.bend[n] * (floats.Sum(a) - (t.wealth[n] - floats.Sum(t.at(t.hold, n))))
		t.slope[n] = t.marginal[n] + excess
		floats.AddScaled(a, -excess, b)
	}
	for n := range t.inner {
		floats.AddScaled(t.at(t.change, n), t.bend[n]*t.wealthChange[n], t.at(t.response, n))
		t.spread(t.wealthChange, t.change, n)
	}
}

// assemble writes a node's H, q and vector of ones. It measures q from the
// current marginal value, so that q vanishes at the optimum and nothing large
// cancels in the step.
func (t *tree) assemble(node int, barrier float64, h, q, ones []float64) {
	// The ridge keeps H definite when some assets span the others. It damps the
	// step without moving the point that the steps converge to.
	const ridge = 1e-10
	size, x, z := t.assets, t.at(t.hold, node), t.at(t.price, node)
	clear(h)
	for i := range q {
		q[i], ones[i] = -t.marginal[node], 1
	}
	for j, r := range t.returns {
		p, child := t.Outcomes[j].Probability, t.child(node, j)
		for i := range r {
			q[i] += p * t.slope[child] * r[i]
			for k := range r {
				h[i*size+k] += p * t.bend[child] * r[i] * r[k]
			}
		}
	}
	damping := ridge * h[0]
	for i := range x {
		h[i*size+i] += damping
		if barrier > 0 {
			q[i] += barrier * t.stake(node) / x[i]
			h[i*size+i] += z[i] / x[i]
		} else if x[i] == 0 && t.shortfall(node, i) > -1e-14 {
			for k := range x {
				h[i*size+k], h[k*size+i] = 0, 0
			}
			h[i*size+i], q[i], ones[i] = 1, 0, 0
		}
	}
}

// solveBoth overwrites a and b with H⁻¹a and H⁻¹b, for a small positive
// definite H. A library call per node would cost more than the arithmetic.
func solveBoth(h, a, b []float64) {
	n := len(a)
	for i := range n {
		for r := i + 1; r < n; r++ {
			factor := h[r*n+i] / h[i*n+i]
			for c := i + 1; c < n; c++ {
				h[r*n+c] -= factor * h[i*n+c]
			}
			a[r], b[r] = a[r]-factor*a[i], b[r]-factor*b[i]
		}
	}
	for i := n - 1; i >= 0; i-- {
		for c := i + 1; c < n; c++ {
			a[i], b[i] = a[i]-h[i*n+c]*a[c], b[i]-h[i*n+c]*b[c]
		}
		a[i], b[i] = a[i]/h[i*n+i], b[i]/h[i*n+i]
	}
}
