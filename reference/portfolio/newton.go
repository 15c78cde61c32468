package portfolio

const (
	// toBoundary is the share of the way to zero that a step may take a holding or a
	// multiplier, as is usual in interior-point methods.
	toBoundary = 0.995
	// gainRounding is the share by which an asset at zero must beat the marginal value to be freed.
	gainRounding = 1e-14
)

// newtonDirection fills in change and wealthChange. With a zero barrier, assets
// at zero stay there unless they would earn more than the marginal value. It returns
// step lengths, at most 1, that take no leaf more than half of the way to the floor
// and, with a barrier, no holding or multiplier more than 99.5% of the way to zero.
//
// At a node the step solves H dx = q - λ, sum(dx) = W - sum(x) + dW, so that
// dx = a - λ b with H a = q and H b = 1, and λ is affine in dW. The sweep up
// passes that affine function to the parent; the sweep down supplies dW.
func (t *tree) newtonDirection(barrier float64) (primal, dual float64) {
	t.sweeps++
	t.walk(pass{up: func(s span, _ *worst) { t.solveNodes(s, barrier) }})
	w := t.walk(pass{
		down:   func(s span, w *worst) { t.passChangeDown(s, barrier, w) },
		leaves: t.limitAtLeaves,
	})
	return 1 / max(1, w.primal), 1 / max(1, w.dual)
}

// solveNodes finds each node's step at dW = 0, and its marginal value as a function of dW.
func (t *tree) solveNodes(s span, barrier float64) {
	h := make([]float64, t.assets*t.assets)
	for n := s.lo; n < s.hi; n++ {
		if barrier == 0 && t.sole[n] != several {
			t.solveCorner(n)
			continue
		}
		at := &t.nodes[n]
		a := t.at(t.change, n)
		b := t.at(t.response, n)
		t.assemble(n, barrier, h, a, b)
		solveBoth(h, a, b)
		at.bend = 1 / sum(b)
		excess := at.bend * (sum(a) - (at.wealth - sum(t.at(t.hold, n))))
		at.slope = at.marginal + excess
		for i := range a {
			a[i] -= excess * b[i]
			b[i] *= at.bend
		}
	}
}

// solveCorner does that for a node with one asset to hold, where the budget alone sets the step.
// It leaves the response as it was, since all of dW goes to that asset.
func (t *tree) solveCorner(n int) {
	asset := int(t.sole[n])
	weighted := t.weighted[asset]
	below := t.below(n)[:len(weighted)]
	var slope, bend float64
	for j, r := range weighted {
		slope += r * below[j].slope
		bend += r * t.returns[j][asset] * below[j].bend
	}
	at := &t.nodes[n]
	at.bend = bend
	at.slope = slope - bend*(at.wealth-t.hold[n*t.assets+asset])
}

// passChangeDown completes each node's step with its dW, which gives its children theirs.
// It raises the worst ratio of a step to the room that there is for it.
func (t *tree) passChangeDown(s span, barrier float64, w *worst) {
	for n := s.lo; n < s.hi; n++ {
		at := &t.nodes[n]
		dx := t.at(t.change, n)
		below := t.below(n)
		if asset := int(t.sole[n]); barrier == 0 && asset != several {
			step := at.wealth - t.hold[n*t.assets+asset] + at.wealthChange
			clear(dx)
			dx[asset] = step
			for j, r := range t.returns {
				below[j].wealthChange = r[asset] * step
			}
			continue
		}
		for i, share := range t.at(t.response, n) {
			dx[i] += share * at.wealthChange
		}
		for j, r := range t.returns {
			below[j].wealthChange = dot(r, dx)
		}
		if barrier == 0 {
			continue
		}
		for k := n * t.assets; k < (n+1)*t.assets; k++ {
			raise(&w.primal, -t.change[k]/(toBoundary*t.hold[k]))
			raise(&w.dual, -t.priceChange(k, barrier*at.stake())/(toBoundary*t.price[k]))
		}
	}
}

// limitAtLeaves does the same for the leaves, whose room is half of their surplus.
func (t *tree) limitAtLeaves(s span, w *worst) {
	leaves := t.of(s)
	for n := range leaves {
		raise(&w.primal, -2*leaves[n].wealthChange/(leaves[n].wealth-t.Floor))
	}
}

// priceChange is the Newton step of a multiplier, toward hold times price = target.
func (t *tree) priceChange(k int, target float64) float64 {
	return (target-t.price[k]*t.change[k])/t.hold[k] - t.price[k]
}

// assemble writes a node's H, q and vector of ones. It measures q from the
// current marginal value, so that q vanishes at the optimum and nothing large
// cancels in the step.
func (t *tree) assemble(node int, barrier float64, h, q, ones []float64) {
	// The ridge keeps H definite when some assets span the others. It damps the
	// step without moving the point that the steps converge to.
	const ridge = 1e-10
	size := t.assets
	x := t.at(t.hold, node)
	at := &t.nodes[node]
	below := t.below(node)
	for i := range q {
		q[i] = -at.marginal
		ones[i] = 1
	}
	clear(h)
	for j, r := range t.returns {
		slope := t.chance[j] * below[j].slope
		bend := t.chance[j] * below[j].bend
		for i, ri := range r {
			q[i] += slope * ri
			row := h[i*size:][:len(r)]
			for k, rk := range r {
				row[k] += bend * ri * rk
			}
		}
	}
	damping := ridge * h[0]
	for i := range x {
		h[i*size+i] += damping
		if barrier > 0 {
			q[i] += barrier * at.stake() / x[i]
			h[i*size+i] += t.price[node*size+i] / x[i]
		} else if x[i] == 0 && staysAtZero(0, shortfall(at, below, t.weighted[i])) {
			// The asset stays at zero: its equation becomes dx[i] = 0.
			for k := range x {
				h[i*size+k] = 0
				h[k*size+i] = 0
			}
			h[i*size+i] = 1
			q[i] = 0
			ones[i] = 0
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
			a[r] -= factor * a[i]
			b[r] -= factor * b[i]
		}
	}
	for i := n - 1; i >= 0; i-- {
		for c := i + 1; c < n; c++ {
			entry := h[i*n+c]
			a[i] -= entry * a[c]
			b[i] -= entry * b[c]
		}
		pivot := h[i*n+i]
		a[i] /= pivot
		b[i] /= pivot
	}
}
