package lq

import "math"

// A wide number is a sum of float64s that is never carried out. Each holds what
// rounding took from the one before, so a width of k gives about 16 k digits
// (Ogita, Rump and Oishi 2005). At the widths that are usual it is many times
// faster than math/big, and it allocates nothing.
type wide []float64

// mantissa is the number of bits that each unit of width adds.
const mantissa = 52

// precision returns the relative rounding error at a width.
func precision(width int) float64 { return math.Ldexp(1, -mantissa*width) }

// twoSum returns a + b, and exactly what rounding took from it.
func twoSum(a, b float64) (total, lost float64) {
	total = a + b
	fromB := total - a
	return total, (a - (total - fromB)) + (b - fromB)
}

// twoProduct returns a b, and exactly what rounding took from it.
func twoProduct(a, b float64) (total, lost float64) {
	total = float64(a * b) // the conversion stops the compiler from fusing it with a later sum
	return total, math.FMA(a, b, -total)
}

// add adds v to the term at a level, and passes what is lost down to the next.
func (w wide) add(level int, v float64) {
	last := len(w) - 1
	for ; level < last; level++ {
		w[level], v = twoSum(w[level], v)
	}
	w[last] += v
}

// addProduct adds sign a b, where sign is 1 or -1. Neither may be wider than w.
func (w wide) addProduct(sign float64, a, b wide) {
	for i, left := range a {
		if left == 0 {
			continue
		}
		for j, right := range b[:min(len(b), len(w)-i)] {
			total, lost := twoProduct(sign*left, right)
			w.add(i+j, total)
			w.add(i+j+1, lost)
		}
	}
}

// normalise puts the terms in falling order, so that the first is the rounded value.
func (w wide) normalise() {
	for range 2 * len(w) {
		settled := true
		for i := len(w) - 1; i > 0; i-- {
			total, lost := twoSum(w[i-1], w[i])
			settled = settled && total == w[i-1]
			w[i-1], w[i] = total, lost
		}
		if settled {
			return
		}
	}
}

// reciprocal returns 1/w, by long division.
func (w wide) reciprocal() wide {
	quotient := make(wide, len(w))
	remainder := make(wide, len(w))
	remainder[0] = 1
	for i := range quotient {
		quotient[i] = remainder[0] / w[0]
		remainder.addProduct(-1, quotient[i:i+1], w)
		remainder.normalise()
	}
	quotient.normalise()
	return quotient
}

// squareRoot returns √v. Each of Newton's steps adds a term.
func squareRoot(v float64, width int) wide {
	root := make(wide, width)
	root[0] = math.Sqrt(v)
	for i := 1; i < width; i++ {
		remainder := make(wide, width)
		remainder[0] = v
		remainder.addProduct(-1, root, root)
		remainder.normalise()
		root[i] = remainder[0] / (2 * root[0])
	}
	root.normalise()
	return root
}

// setDot sets w to the inner product of two rows of numbers of its own width.
func (w wide) setDot(a, b []float64) {
	width := len(w)
	switch width {
	case 2:
		w.setDotOfPairs(a, b)
	case 3:
		w.setDotOfTriples(a, b)
	default:
		for k := 0; k < len(a); k += width {
			w.addProduct(1, a[k:k+width], b[k:k+width])
		}
	}
	w.normalise()
}

// setDotOfPairs keeps the sum in registers, for the width at which a plain answer is verified.
func (w wide) setDotOfPairs(a, b []float64) {
	var high, low float64
	b = b[:len(a)]
	for k := 1; k < len(a); k += 2 {
		term, lostInProduct := twoProduct(a[k-1], b[k-1])
		total, lostInSum := twoSum(high, term)
		high = total
		low += lostInProduct + lostInSum + (a[k-1]*b[k] + a[k]*b[k-1])
	}
	w[0], w[1] = high, low
}

// setDotOfTriples does the same for the next width.
func (w wide) setDotOfTriples(a, b []float64) {
	var high, middle, low float64
	b = b[:len(a)]
	for k := 2; k < len(a); k += 3 {
		term, lostInProduct := twoProduct(a[k-2], b[k-2])
		total, lostInSum := twoSum(high, term)
		high = total
		left, lostLeft := twoProduct(a[k-2], b[k-1])
		right, lostRight := twoProduct(a[k-1], b[k-2])
		cross, lostCross := twoSum(left, right)
		carry, lostCarry := twoSum(lostInProduct, lostInSum)
		both, lostBoth := twoSum(cross, carry)
		total, lostMiddle := twoSum(middle, both)
		middle = total
		smallest := a[k-2]*b[k] + a[k-1]*b[k-1] + a[k]*b[k-2]
		low += smallest + (lostLeft + lostRight) + (lostCross + lostCarry) + (lostBoth + lostMiddle)
	}
	w[0], w[1] = high, middle
	w[2] = low
}
