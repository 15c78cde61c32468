package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
)

const (
	// mostLines is as many as a reader can follow through one panel.
	mostLines = 7
	// mostLeaders is how many keep their colour in a panel with more, and fewestLeaders how many if colours run short.
	mostLeaders, fewestLeaders = 5, 3
	// levels is the number of errors, equally spaced in logarithms, at which lines are compared.
	levels = 40
)

// A line is all the series of a panel that share a style, such as a method's numbers and the paper's for it.
type line struct {
	name   string
	points plotter.XYs
	joined bool // it has more than markers
}

// name is what the series is styled by.
func (s Series) name() string { return cmp.Or(s.Method, s.Label) }

// styled reports whether a look takes its colour from the series. The others are a backdrop.
func (l Look) styled() bool { return l < Guide }

func (l Look) stroked() bool { return l != Dots && l != Specks && l != PrintedDots }

func (l Look) hollow() bool { return l == Printed || l == PrintedDots }

func (p Panel) lines() (lines []line) {
	for _, s := range p.Series {
		if !s.Look.styled() {
			continue
		}
		i := slices.IndexFunc(lines, func(l line) bool { return l.name == s.name() })
		if i < 0 {
			i = len(lines)
			lines = append(lines, line{name: s.name()})
		}
		points := p.points(s)
		lines[i].points = append(lines[i].points, points...)
		lines[i].joined = lines[i].joined || s.Look.stroked() && len(points) > 1
	}
	return lines
}

// leadersOf returns each panel's leaders. Where the figure would need more colours than there are, it takes fewer.
func leadersOf(panels []Panel) (leaders [][]string) {
	for shown := mostLeaders; shown >= fewestLeaders; shown-- {
		leaders = nil
		for _, p := range panels {
			leaders = append(leaders, p.leaders(shown))
		}
		names := slices.Concat(leaders...)
		slices.Sort(names)
		if len(slices.Compact(names)) <= len(colours) {
			break
		}
	}
	return leaders
}

// leaders returns the names of the lines that keep their colour, which is all of them unless the panel is crowded.
// A log scale holds errors or work, so low lines lead there. On a linear one the lines are a family, such as a policy
// in each state of a chain, and an even sample stands for it.
func (p Panel) leaders(shown int) (names []string) {
	lines := p.lines()
	switch {
	case !crowded(lines):
	case p.Y.Log && p.X.Log:
		lines = quickest(lines)[:shown]
	case p.Y.Log:
		lines = lowest(lines)[:shown]
	default:
		lines = evenSample(lines, shown)
	}
	for _, l := range lines {
		names = append(names, l.name)
	}
	return names
}

// crowded allows more lone markers than lines, since they do not cross.
func crowded(lines []line) bool {
	joined := 0
	for _, l := range lines {
		if l.joined {
			joined++
		}
	}
	return joined > mostLines || len(lines) > len(colours)
}

// A standing is how a line does against the least work that any needs, over all levels of error.
type standing struct {
	line
	wins  int     // levels that it reaches first
	share float64 // the sum over levels of the least work over its own
}

// quickest orders lines by how many levels of error they reach first, and then by how near they come to that.
func quickest(lines []line) []line {
	low, high := math.Inf(1), 0.0
	standings := make([]standing, len(lines))
	for i, l := range lines {
		standings[i].line = l
		_, _, least, most := plotter.XYRange(l.points)
		low = min(low, least)
		high = max(high, most)
	}
	for k := range levels {
		level := low * math.Pow(high/low, float64(k)/levels)
		least := math.Inf(1)
		for _, l := range lines {
			least = min(least, l.workFor(level))
		}
		for i, l := range lines {
			work := l.workFor(level)
			if l.joined { // a lone marker leads only by winning
				standings[i].share += least / work
			}
			if work == least {
				standings[i].wins++
			}
		}
	}
	slices.SortStableFunc(standings, func(a, b standing) int {
		return cmp.Or(cmp.Compare(b.wins, a.wins), cmp.Compare(b.share, a.share))
	})
	ordered := make([]line, len(lines))
	for i, s := range standings {
		ordered[i] = s.line
	}
	return ordered
}

// workFor returns the least x at which the line is within a level. It is infinite if it never is.
func (l line) workFor(level float64) float64 {
	work := math.Inf(1)
	for _, point := range l.points {
		if point.Y <= level {
			work = min(work, point.X)
		}
	}
	return work
}

// lowest orders lines by their geometric means.
func lowest(lines []line) []line {
	height := func(l line) (mean float64) {
		for _, point := range l.points {
			mean += math.Log(point.Y) / float64(len(l.points))
		}
		return mean
	}
	return slices.SortedStableFunc(slices.Values(lines), func(a, b line) int { return cmp.Compare(height(a), height(b)) })
}

// evenSample includes the first line and the last.
func evenSample(lines []line, shown int) (sample []line) {
	step := float64(len(lines)-1) / float64(shown-1)
	for k := range shown {
		sample = append(sample, lines[int(math.Round(float64(k)*step))])
	}
	return sample
}
