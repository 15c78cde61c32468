package period

import (
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
)

// A Future is next period's value. It is -Inf in a state from which no policy is admissible.
type Future interface {
	// NewReader returns a reader for one thread.
	NewReader() Reader
	// Breaks returns where the value is not smooth along the problem's axis, rising.
	Breaks(state int) []Break
	// Concave reports whether the value was seen to be concave in the continuous states.
	Concave() bool
}

// A Slanted future has breaks whose place along the axis depends on the other continuous states.
type Slanted interface {
	// BreaksWithin appends those that the value may have while the other states stay in a box.
	BreaksWithin(breaks []Break, state int, box []approx.Interval) []Break
}

// A Reader evaluates a [Future].
type Reader interface {
	Read(*Landings)
}

// Landings are the next states of one choice, a lane for each outcome of the shocks.
type Landings struct {
	// Weight is probability times discount. Lanes in which it is 0 are not read or written.
	Weight []float64
	State  []int
	At     [][]float64 // for each continuous state

	// A Reader writes these.
	Value []float64
	Slope [][]float64 // for each continuous state
}

// NewLandings returns one lane, with a weight, for some continuous states.
func NewLandings(dimensions int) *Landings {
	l := &Landings{At: make([][]float64, dimensions), Slope: make([][]float64, dimensions)}
	l.resize(1)
	l.Weight[0] = 1
	for i := range l.At {
		l.At[i] = make([]float64, 1)
	}
	return l
}

// ValueAt reads one state through the single lane of [NewLandings].
func (l *Landings) ValueAt(r Reader, state int, at []float64) float64 {
	l.State[0] = state
	for i, x := range at {
		l.At[i][0] = x
	}
	r.Read(l)
	return l.Value[0]
}

func (l *Landings) resize(n int) {
	l.Weight = sized(l.Weight, n)
	l.State = sized(l.State, n)
	l.Value = sized(l.Value, n)
	for i := range l.Slope {
		l.Slope[i] = sized(l.Slope[i], n)
	}
}

// sized returns a slice of length n, in the old one's memory if that will do.
func sized[T float64 | int](old []T, n int) []T { return slices.Grow(old[:0], n)[:n] }

// A Break is a kink or a jump of a value.
type Break struct {
	At   float64
	Jump bool
}

// Zero is the future from which value iteration starts.
type Zero struct{}

func (Zero) NewReader() Reader  { return Zero{} }
func (Zero) Breaks(int) []Break { return nil }
func (Zero) Concave() bool      { return true }

func (Zero) Read(l *Landings) {
	clear(l.Value)
	for _, slope := range l.Slope {
		clear(slope)
	}
}

// terminal reads the last period's future, where the formulas give the terminal value as if it were
// the one next state.
type terminal struct{}

func (terminal) Read(l *Landings) {
	copy(l.Value, l.At[0])
	for lane := range l.Slope[0] {
		l.Slope[0][lane] = 1
	}
}
