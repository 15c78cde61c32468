package formula

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// An operation acts on up to three operands a, b and c, and on a fixed number k.
type operation uint8

const (
	opConstant operation = iota
	opVariable

	opNeg
	opWholePower // a^k for a small whole k
	opHalfPower  // a^k for a small whole 2k
	opFixedPower // a^k for any other k
	opSqrt
	opLog
	opLog10
	opExp
	opAbs
	opSign
	opFloor
	opLgamma
	opPolygamma // derivative number k + 1 of lgamma
	opNormCDF
	opNormPDF
	opSin
	opCos
	opTanh
	opLogUtility // crra(a, 1)
	opNot
	opEntry // list[a]

	opAdd
	opSub
	opMul
	opDiv
	opTimes      // a*b, but 0 if either is 0, whatever the other is
	opOver       // a/b, but 0 if a is 0
	opPower      // a^b
	opLowerPower // a^k, given b = a^(k+1)
	opMin
	opMax
	opLess
	opAtMost
	opEqual
	opUnequal
	opAnd
	opOr
	opCell // list[a][b]

	opIf
	opUtility // crra(a, 1 - c), given b = a^c

	// The rest appear only in programs. In their names, Scalar marks the operand that has no lanes.
	opBroadcast
	opAddScalar
	opSubScalar
	opScalarSub
	opMulScalar
	opDivScalar
	opScalarDiv
)

// arity returns the number of operands of an operation in a graph.
func (op operation) arity() int {
	switch {
	case op < opNeg:
		return 0
	case op < opAdd:
		return 1
	case op < opIf:
		return 2
	}
	return 3
}

// logical reports whether the result is a truth value.
func (op operation) logical() bool { return op == opNot || opLess <= op && op <= opOr }

// A function is an operation with its fixed data.
type function struct {
	op   operation
	k    float64
	list *List
}

// apply defines every operation. Folding, explaining and running all rest on it.
func (f *function) apply(a, b, c float64) float64 {
	switch f.op {
	case opNeg:
		return -a
	case opWholePower:
		return wholePower(a, int(f.k))
	case opHalfPower:
		return wholePower(math.Sqrt(a), int(2*f.k))
	case opFixedPower:
		return fixedPower(a, f.k)
	case opSqrt:
		return math.Sqrt(a)
	case opLog:
		return math.Log(a)
	case opLog10:
		return log10(a)
	case opExp:
		return math.Exp(a)
	case opAbs:
		return math.Abs(a)
	case opSign:
		return truth(a > 0, a, a) - truth(a < 0, a, a)
	case opFloor:
		return math.Floor(a)
	case opLgamma:
		return lgamma(a)
	case opPolygamma:
		return polygamma(f.k, a)
	case opNormCDF:
		return math.Erfc(-a/math.Sqrt2) / 2
	case opNormPDF:
		return math.Exp(-a*a/2) / (math.Sqrt2 * math.SqrtPi)
	case opSin:
		return math.Sin(a)
	case opCos:
		return math.Cos(a)
	case opTanh:
		return math.Tanh(a)
	case opLogUtility:
		return math.Log(max(a, 0))
	case opNot:
		return truth(a == 0, a, a)
	case opEntry:
		return entry(f.list.Values, a)
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return divide(a, b)
	case opTimes:
		return times(a, b)
	case opOver:
		return over(a, b)
	case opPower:
		return power(a, b)
	case opLowerPower:
		return lowerPower(a, b, f.k)
	case opMin:
		return min(a, b)
	case opMax:
		return max(a, b)
	case opLess:
		return truth(a < b, a, b)
	case opAtMost:
		return truth(a <= b, a, b)
	case opEqual:
		return truth(a == b, a, b)
	case opUnequal:
		return truth(a != b, a, b)
	case opAnd:
		return choose(a, truth(b != 0, b, b), 0)
	case opOr:
		return choose(a, 1, truth(b != 0, b, b))
	case opCell:
		if !inRange(a, len(f.list.Rows)) {
			return math.NaN()
		}
		return entry(f.list.Rows[int(a)], b)
	case opIf:
		return choose(a, b, c)
	case opUtility:
		return utility(a, b, c)
	}
	panic("formula: an operation without a rule")
}

// divide adds 0 to turn -0 into 0. Otherwise -1/c would be +Inf at a c that is the negative of zero.
func divide(a, b float64) float64 { return a / (b + 0) }

func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

func over(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return divide(a, b)
}

// truth returns the result of comparing a with b as a number.
func truth(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	}
	return 0
}

func choose(condition, then, otherwise float64) float64 {
	switch {
	case condition == 0:
		return otherwise
	case math.IsNaN(condition):
		return condition
	}
	return then
}

func utility(c, power, exponent float64) float64 {
	if c < 0 {
		return math.Inf(-1)
	}
	return power / exponent
}

// wholePower multiplies by repeated squaring.
func wholePower(x float64, n int) float64 {
	if n < 0 {
		x = divide(1, x)
		n = -n
	}
	product := 1.0
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			product *= x
		}
		x *= x
	}
	return product
}

// fixedPower is twice as fast as math.Pow, at a relative error of |k ln x| roundings.
func fixedPower(x, k float64) float64 {
	if x > 0 {
		return math.Exp(k * math.Log(x))
	}
	return power(x, k)
}

// power differs from math.Pow in that NaN^0 and 1^NaN are NaN, and -0 is 0.
func power(x, y float64) float64 {
	if math.IsNaN(x) || math.IsNaN(y) {
		return math.NaN()
	}
	return math.Pow(x+0, y)
}

// lowerPower returns x^k. It divides the next power by x, unless that has overflowed or lost digits to underflow.
func lowerPower(x, next, k float64) float64 {
	const smallestNormal = 0x1p-1022
	if smallestNormal <= next && next <= math.MaxFloat64 {
		return next / x
	}
	if powerOperation(k) == opHalfPower {
		return wholePower(math.Sqrt(x), int(2*k))
	}
	return power(x, k)
}

// log10 is exact at the powers of ten, as math.Log10 is not: floor(log10(1000)) must be 3.
func log10(x float64) float64 {
	y := math.Log10(x)
	if whole := math.Round(y); math.Abs(whole) <= 308 && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

// lgamma is +Inf at the poles, so that a binomial weight is 0 beyond its range, and NaN between them.
func lgamma(x float64) float64 {
	if x < 0 && x != math.Floor(x) || math.IsInf(x, -1) {
		return math.NaN()
	}
	y, _ := math.Lgamma(x)
	return y
}

// polygamma is (-1)^(k+1) k! ζ(k+1, x) for k > 0.
func polygamma(k, x float64) float64 {
	switch {
	case !(x > 0):
		return math.NaN()
	case k == 0:
		return mathext.Digamma(x)
	}
	return math.Pow(-1, k+1) * math.Gamma(k+1) * mathext.Zeta(k+1, x)
}

func inRange(index float64, length int) bool {
	return index >= 0 && index < float64(length) && index == math.Floor(index)
}

func entry(values []float64, index float64) float64 {
	if !inRange(index, len(values)) {
		return math.NaN()
	}
	return values[int(index)]
}
