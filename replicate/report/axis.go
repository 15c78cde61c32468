package report

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// mostTicks is about as many numbers as fit under a panel a third of the figure wide.
	mostTicks = 7
	// flat is the relative range below which data is drawn as a constant, and not as its rounding error.
	flat = 1e-9
)

func (a Axis) clamp(v float64) float64 {
	if a.Floor != 0 {
		v = max(v, a.Floor)
	}
	if a.Ceiling != 0 {
		v = min(v, a.Ceiling)
	}
	return v
}

func (a Axis) shows(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) && (!a.Log || v > 0) }

// configure sets an axis to show the data from low to high with some room.
// plot's own log ticks print rounding noise and can leave an axis unlabelled.
func (a Axis) configure(axis *plot.Axis, low, high float64) {
	axis.Label.Text = a.Label
	axis.Label.TextStyle.Font = sans(10)
	axis.Label.Padding = 3
	axis.Tick.Label.Font = sans(9)
	axis.Padding = 0
	switch {
	case a.Names != nil:
		axis.Min = -0.7 // and as far beyond the last name
		axis.Max = float64(len(a.Names)) - 0.3
		var ticks plot.ConstantTicks
		for i, name := range a.Names {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
		}
		axis.Tick.Marker = ticks
	case a.Log:
		// A twentieth on each side, and a range of at least a factor 5, which holds two ticks.
		room := max(math.Pow(high/low, 0.05), math.Sqrt(5/(high/low)))
		axis.Min = low / room
		axis.Max = high * room
		axis.Scale = plot.LogScale{}
		axis.Tick.Marker = logTicks(axis.Min, axis.Max)
	default:
		room := (high - low) * 0.04
		if high-low <= flat*math.Abs(high) {
			room = max(math.Abs(high)/10, 0.1)
		}
		axis.Min = low - room
		axis.Max = high + room
		axis.Tick.Marker = linearTicks(axis.Min, axis.Max)
	}
}

// slantCrowdedNames turns the names under a panel of this width if they would run into each other.
func (p Panel) slantCrowdedNames(chart *plot.Plot, width vg.Length) {
	const besideData = 80 // points: the margins, and the y axis with its label and numbers
	widest := func(names []string) (most vg.Length) {
		for _, name := range names {
			most = max(most, chart.X.Tick.Label.Width(name))
		}
		return most
	}
	needed := widest(p.X.Names) * vg.Length(len(p.X.Names))
	if len(p.X.Names) > 1 && needed > width-besideData-widest(p.Y.Names) {
		chart.X.Tick.Label.Rotation = math.Pi / 4
		chart.X.Tick.Label.XAlign = draw.XRight
	}
}

// logTicks labels powers of ten, thinned over a wide range, and with 2 and 5
// between them over a narrow one.
func logTicks(low, high float64) (ticks plot.ConstantTicks) {
	decades := math.Log10(high / low)
	every := int(math.Ceil(decades / mostTicks))
	multiples := []float64{1}
	if decades < 2.4 { // three ticks a decade are then about mostTicks
		multiples = []float64{1, 2, 5}
	}
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, m := range multiples {
			v := m * math.Pow10(power)
			if v < low || v > high || power%every != 0 {
				continue
			}
			// The font has no superscript minus.
			label := fmt.Sprintf("%ge%d", m, power)
			if low >= 1e-2 && high < 1e6 { // all are short in full
				label = strconv.FormatFloat(v, 'f', max(0, -power), 64)
			}
			ticks = append(ticks, plot.Tick{Value: v, Label: label})
		}
	}
	return ticks
}

// linearTicks labels multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) (ticks plot.ConstantTicks) {
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / mostTicks))))
	for _, factor := range []float64{2, 2.5, 2} { // to 2, 5 and 10 times the power
		if (high-low)/step > mostTicks {
			step *= factor
		}
	}
	for k := int(math.Ceil(low / step)); float64(k)*step <= high; k++ {
		v := float64(k) * step
		ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 10, 64)})
	}
	return ticks
}
