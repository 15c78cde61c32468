package curves

import "math"

// splitAtKink looks for one sharp kink in a piece that did not fit, such as the next period's value has sent back.
// It reports whether it found one, and has then added the nodes after a.
//
// Halving would take two nodes for each binary digit of the kink's place, and leave cubics that ring around it. The
// tangents to each side meet at the kink to second order, so a few steps find it.
func (m *mesher) splitAtKink(a, middle, b node, depth int) bool {
	// To one side of a kink, the slope has made less than this share of its whole turn.
	const straight, mostSteps = 0.1, 6
	left, right := a, b
	narrow := func(n node) bool {
		share := (n.Slope - left.Slope) / (right.Slope - left.Slope)
		switch {
		case n.usable() && math.Abs(share) < straight:
			left = n
		case n.usable() && math.Abs(1-share) < straight:
			right = n
		default:
			return false
		}
		return true
	}
	if !narrow(middle) {
		return false
	}
	scanAt := func(x float64) node { return m.solve(x, m.hints(x, &left, &right)) }
	// Kinks that rounding has set apart are taken as one.
	gap := m.finest(middle.x) / 4
	for range mostSteps {
		x := meeting(&left, &right)
		if !(left.x+2*gap < x && x < right.x-2*gap) || !narrow(scanAt(x-gap)) {
			return false
		}
		if right.x > x && !narrow(scanAt(x+gap)) {
			return false
		}
		if right.x-left.x <= 3*gap {
			m.bridge(a, left, right, b, depth)
			return true
		}
	}
	return false
}

// meeting returns where the tangents at two nodes cross.
func meeting(a, b *node) float64 {
	return a.x + (b.Value-a.Value-b.Slope*(b.x-a.x))/(a.Slope-b.Slope)
}

// bridge adds the nodes after a and up to b, with a seam from left to right.
func (m *mesher) bridge(a, left, right, b node, depth int) {
	if left.x != a.x {
		m.fill(a, left, depth+1)
	}
	m.sew(&left, &right)
	if right.x != b.x {
		m.fill(right, b, depth+1)
	}
}
