package formula

import "math"

// runScalars spells out the cheap operations, for which a call would cost more than the arithmetic.
func (f *Frame) runScalars(instructions []instruction) {
	r := f.scalars
	for i := range instructions {
		in := &instructions[i]
		a, b := r[in.a], r[in.b]
		switch in.op {
		case opNeg:
			r[in.to] = -a
		case opAdd:
			r[in.to] = a + b
		case opSub:
			r[in.to] = a - b
		case opMul:
			r[in.to] = a * b
		case opDiv:
			r[in.to] = divide(a, b)
		case opTimes:
			r[in.to] = times(a, b)
		case opOver:
			r[in.to] = over(a, b)
		case opWholePower:
			r[in.to] = wholePower(a, int(in.k))
		case opIf:
			r[in.to] = choose(a, b, r[in.c])
		case opUtility:
			r[in.to] = utility(a, b, r[in.c])
		default:
			r[in.to] = in.apply(a, b, r[in.c])
		}
	}
}

func (f *Frame) runLanes(instructions []instruction) {
	for i := range instructions {
		in := &instructions[i]
		to, a := f.vector(in.to), f.vector(in.a)
		if in.op >= opBroadcast {
			runMixed(in.op, to, a, f.scalars[in.b])
		} else {
			runVectors(&in.function, to, a, f.vector(in.b), f.vector(in.c))
		}
	}
}

func runMixed(op operation, to, a []float64, b float64) {
	a = a[:len(to)] // spares the loops their bounds checks
	switch op {
	case opBroadcast:
		fill(to, b)
	case opAddScalar:
		for i := range to {
			to[i] = a[i] + b
		}
	case opSubScalar:
		for i := range to {
			to[i] = a[i] - b
		}
	case opScalarSub:
		for i := range to {
			to[i] = b - a[i]
		}
	case opMulScalar:
		for i := range to {
			to[i] = a[i] * b
		}
	case opDivScalar:
		for i := range to {
			to[i] = divide(a[i], b)
		}
	case opScalarDiv:
		for i := range to {
			to[i] = divide(b, a[i])
		}
	}
}

func runVectors(f *function, to, a, b, c []float64) {
	a = a[:len(to)]
	b = b[:len(to)]
	c = c[:len(to)]
	switch f.op {
	case opNeg:
		for i := range to {
			to[i] = -a[i]
		}
	case opAdd:
		for i := range to {
			to[i] = a[i] + b[i]
		}
	case opSub:
		for i := range to {
			to[i] = a[i] - b[i]
		}
	case opMul:
		for i := range to {
			to[i] = a[i] * b[i]
		}
	case opDiv:
		for i := range to {
			to[i] = divide(a[i], b[i])
		}
	case opTimes:
		for i := range to {
			to[i] = times(a[i], b[i])
		}
	case opOver:
		for i := range to {
			to[i] = over(a[i], b[i])
		}
	case opWholePower:
		for i := range to {
			to[i] = wholePower(a[i], int(f.k))
		}
	case opExp:
		for i := range to {
			to[i] = math.Exp(a[i])
		}
	case opMin:
		for i := range to {
			to[i] = min(a[i], b[i])
		}
	case opMax:
		for i := range to {
			to[i] = max(a[i], b[i])
		}
	case opIf:
		for i := range to {
			to[i] = choose(a[i], b[i], c[i])
		}
	default:
		for i := range to {
			to[i] = f.apply(a[i], b[i], c[i])
		}
	}
}
