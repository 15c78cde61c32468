package period

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/approx"
)

// A newton is Newton's method on all the controls, within their bounds. It is for smooth peaks, and
// gives up at a kink or a constraint, which the nested lines then take.
type newton struct {
	*Worker
	box  [MaxControls]approx.Interval
	at   point
	free []int // the controls that no bound holds
	// bend holds the change of the gradient along each free control, from differences.
	bend   [MaxControls][maxDirections]float64
	factor [MaxControls][MaxControls]float64 // Cholesky's, of minus the Hessian
}

// several maximises over two or more controls.
func (w *Worker) several(c care) point {
	// The work of nested lines grows as a power of their number.
	const mostNested = 2
	n := newton{Worker: w, free: make([]int, 0, MaxControls)}
	nested := len(w.Controls) <= mostNested && c > trusting && !w.stage.Rule.Smooth
	if w.cuts || nested || w.stage.Rule.Grid > 0 || !n.findBox() {
		return w.lines[0].search(c)
	}
	best := point{value: math.Inf(-1)}
	w.lines[0].peaks = w.lines[0].peaks[:0]
	for _, start := range n.starts(c) {
		p, converged := n.maximize(start)
		if !converged {
			// The nested lines finish what Newton's method has given up.
			w.guess = p.controls
			p = w.lines[0].search(trusting)
		}
		if p.value > best.value {
			best = p
		}
	}
	if !best.live() {
		return w.lines[0].search(c)
	}
	w.lines[0].peaks = append(w.lines[0].peaks[:0], best)
	return best
}

func (n *newton) findBox() bool {
	for k := range n.Controls {
		r, ok := n.bounds(k)
		if !ok || r.Width() <= 0 {
			return false
		}
		n.box[k] = r
	}
	return true
}

func (n *newton) try(controls [MaxControls]float64) point {
	for k := range n.Controls {
		n.controls[k] = n.box[k].Clamp(controls[k])
	}
	if !n.allowed(func(l *level) bool { return l.last >= 0 }) {
		return point{value: math.Inf(-1), controls: n.controls}
	}
	return n.evaluate()
}

// starts returns the guess, and unless it is trusted the best few of a sample.
func (n *newton) starts(c care) []point {
	const climbed = 2
	var starts []point
	if !math.IsNaN(n.guess[0]) {
		n.onEdge++
		starts = append(starts, n.try(n.guess))
		n.onEdge--
	}
	dead := func(p point) bool { return !p.live() }
	starts = slices.DeleteFunc(starts, dead)
	if len(starts) > 0 && c == trusting {
		return starts
	}
	var sample []point
	for i := range n.stage.Rule.Scan * len(n.Controls) {
		sample = append(sample, n.try(n.samplePoint(i)))
	}
	sample = slices.DeleteFunc(sample, dead)
	slices.SortStableFunc(sample, func(a, b point) int { return cmp.Compare(b.value, a.value) })
	return append(starts, sample[:min(len(sample), climbed-len(starts))]...)
}

// samplePoint returns a point of Kronecker's sequence. Most are drawn in toward zero, since
// controls that share a budget are feasible only there.
func (n *newton) samplePoint(i int) (controls [MaxControls]float64) {
	primes := [MaxControls]float64{2, 3, 5, 7, 11, 13, 17, 19}
	shrink := math.Exp2(-float64(i % 4))
	for k := range n.Controls {
		_, share := math.Modf(float64(i+1) * math.Sqrt(primes[k]))
		anchor := n.box[k].Clamp(0)
		reach := 4 * n.natural
		low := max(n.box[k].Min, anchor-reach)
		high := min(n.box[k].Max, anchor+reach)
		if n.box[k].Width() < n.unbounded() {
			low, high = n.box[k].Min, n.box[k].Max
		}
		controls[k] = anchor + shrink*(low+share*(high-low)-anchor)
	}
	return controls
}

func (n *newton) size(k int) float64 {
	return min(n.box[k].Width(), math.Abs(n.at.controls[k])+1e-3*min(n.box[k].Width(), n.natural))
}

func (n *newton) maximize(start point) (p point, converged bool) {
	// A step that is shorter than near is within reach of the peak: it is never cut unless a kink
	// is in the way, and it leaves the Hessian good enough for the next.
	const mostSteps, near = 60, 1e-3
	n.onEdge++
	defer func() { n.onEdge-- }()
	n.at = start
	length := math.Inf(1)
	for range mostSteps {
		changed := n.findFree()
		concave := true
		if changed || length > near {
			concave = n.differentiate() && n.factorise()
		}
		step, next := n.step()
		if math.IsNaN(next) || length <= near && !changed && next > length/2 {
			break
		}
		if concave && next <= max(n.stage.Rule.Precision, 1e-13) {
			return n.finish(step), true
		}
		cut, moved := n.advance(step)
		if !moved || cut && next < near {
			break
		}
		length = next
		if !concave {
			length = math.Inf(1)
		}
	}
	return n.at, false
}

// findFree reports whether the free controls have changed.
func (n *newton) findFree() bool {
	var memory [MaxControls]int
	free := memory[:0]
	for k := range n.Controls {
		u, slope := n.at.controls[k], n.at.gradient[alongControl(k)]
		if !(u == n.box[k].Min && slope <= 0 || u == n.box[k].Max && slope >= 0) {
			free = append(free, k)
		}
	}
	changed := !slices.Equal(free, n.free)
	n.free = append(n.free[:0], free...)
	return changed
}

func (n *newton) differentiate() bool {
	const share = 1e-6
	for i, k := range n.free {
		h := share * n.size(k)
		if n.at.controls[k]+h > n.box[k].Max {
			h = -h
		}
		moved := n.at.controls
		moved[k] += h
		p := n.try(moved)
		for g := range n.directions() {
			n.bend[i][g] = (p.gradient[g] - n.at.gradient[g]) / h
		}
		if !p.live() {
			n.factor[0][0] = math.NaN()
			return false
		}
	}
	return true
}

// factorise reports whether the objective is concave here. If not, a ridge turns the step uphill.
func (n *newton) factorise() bool {
	for ridge := 0.0; ridge < 1e6; ridge = max(10*ridge, 1e-3) {
		if n.cholesky(ridge) {
			return ridge == 0
		}
	}
	n.factor[0][0] = math.NaN()
	return false
}

func (n *newton) cholesky(ridge float64) bool {
	for i, k := range n.free {
		for j := range i + 1 {
			sum := -(n.bend[i][alongControl(n.free[j])] + n.bend[j][alongControl(k)]) / 2
			if i == j {
				sum += ridge * (math.Abs(sum) + math.Abs(n.at.gradient[alongControl(k)])/n.size(k))
			}
			idle := i == j && sum == 0 && n.at.gradient[alongControl(k)] == 0
			sum -= floats.Dot(n.factor[i][:j], n.factor[j][:j])
			switch {
			case j < i:
				n.factor[i][j] = sum / n.factor[j][j]
			case idle:
				n.factor[i][i] = 1
			case sum > 0:
				n.factor[i][i] = math.Sqrt(sum)
			default:
				return false
			}
		}
	}
	return true
}

// solve overwrites x, which has an entry for each free control, with minus the inverse Hessian times it.
func (n *newton) solve(x []float64) {
	for i := range x {
		x[i] = (x[i] - floats.Dot(n.factor[i][:i], x[:i])) / n.factor[i][i]
	}
	for i := range slices.Backward(x) {
		for j := i + 1; j < len(x); j++ {
			x[i] -= n.factor[j][i] * x[j]
		}
		x[i] /= n.factor[i][i]
	}
}

// step returns Newton's, and its length as a share of the controls' sizes.
func (n *newton) step() (step [MaxControls]float64, length float64) {
	var memory [MaxControls]float64
	x := memory[:len(n.free)]
	for i, k := range n.free {
		x[i] = n.at.gradient[alongControl(k)]
	}
	n.solve(x)
	for i, k := range n.free {
		step[k] = x[i]
		length = max(length, math.Abs(x[i])/n.size(k))
	}
	return step, length
}

// advance takes as much of a step as does not lose value.
func (n *newton) advance(step [MaxControls]float64) (cut, moved bool) {
	const mostCuts = 30
	for cuts := range mostCuts {
		var controls [MaxControls]float64
		floats.AddScaledTo(controls[:], n.at.controls[:], math.Exp2(-float64(cuts)), step[:])
		p := n.try(controls)
		if p.value >= n.at.value-10*valueRounding(n.at.value) && finite(p.gradient[:n.directions()]) {
			n.at = p
			return cuts > 0, true
		}
	}
	return true, false
}

// finish takes the last, tiny step without evaluating it, and has the controls follow their optimum.
func (n *newton) finish(step [MaxControls]float64) point {
	p := n.at
	n.controls = p.controls
	n.run(n.limitFrame)
	for k := range n.Controls {
		bound := n.min[k].slope[alongAxis]
		if p.controls[k] == n.box[k].Max {
			bound = n.max[k].slope[alongAxis]
		}
		if !slices.Contains(n.free, k) && bound != absent {
			p.lean[k] = n.limitFrame.Scalar(bound)
		}
	}
	var memory [MaxControls]float64
	pull := memory[:len(n.free)]
	for i := range n.free {
		pull[i] = n.bend[i][alongAxis] + floats.Dot(n.bend[i][1:], p.lean[:])
	}
	n.solve(pull)
	for i, k := range n.free {
		p.lean[k] = pull[i]
	}
	for k := range n.Controls {
		p.controls[k] = n.box[k].Clamp(p.controls[k] + step[k])
		p.value += step[k] * p.gradient[alongControl(k)] / 2
		if p.lean[k] != 0 {
			p.gradient[alongAxis] += p.lean[k] * p.gradient[alongControl(k)]
		}
	}
	return p
}
