package report

import "slices"

// A pen is how one line is drawn throughout a figure. Its fields index colours, markers and dashes.
type pen struct{ colour, marker, dash int }

func (s style) pen() pen { return pen{colour: int(s) % len(colours), marker: int(s) % len(markers)} }

// A scheme says which lines of a figure are in colour, and gives each its pen.
//
// There are more methods than colours that can be told apart. So a method keeps its colour in the palette unless
// another line of the figure has it, and then takes a spare one. When those run out it shares one, if possible with
// a line that it does not meet in a panel, and is dashed.
type scheme struct {
	leaders [][]string // of each panel
	pens    map[string]pen
}

func newScheme(panels []Panel, palette Palette) scheme {
	s := scheme{leaders: leadersOf(panels), pens: map[string]pen{}}
	var leading, rest []string
	for _, name := range lineNames(panels) {
		if s.leadsAny(name) {
			leading = append(leading, name)
		} else {
			rest = append(rest, name)
		}
	}
	// The rest have pens too, since a reader of a page may pick them.
	for _, names := range [][]string{leading, rest} {
		s.keepOwn(names, palette)
		for _, name := range names {
			if _, done := s.pens[name]; !done {
				s.pens[name] = s.spare(name, palette)
			}
		}
	}
	return s
}

// lineNames returns each name once, in the order in which the panels have them.
func lineNames(panels []Panel) (names []string) {
	for _, p := range panels {
		for _, l := range p.lines() {
			if !slices.Contains(names, l.name) {
				names = append(names, l.name)
			}
		}
	}
	return names
}

func (s scheme) leadsAny(name string) bool {
	return slices.ContainsFunc(s.leaders, func(names []string) bool { return slices.Contains(names, name) })
}

// greys reports whether a panel draws a series in grey.
func (s scheme) greys(panel int, series Series) bool {
	return series.Look.styled() && !slices.Contains(s.leaders[panel], series.name())
}

// keepOwn gives methods their styles in the palette, where the colour is free.
func (s scheme) keepOwn(names []string, palette Palette) {
	for _, name := range names {
		own, known := palette.styles[name]
		if known && s.users(own.pen().colour) == 0 {
			s.pens[name] = own.pen()
		}
	}
}

func (s scheme) users(colour int) (count int) {
	for _, p := range s.pens {
		if p.colour == colour {
			count++
		}
	}
	return count
}

// spare returns a pen in the colour that the line's panels use least, and among those the figure.
func (s scheme) spare(name string, palette Palette) pen {
	cost := make([]int, len(colours))
	for _, p := range s.pens {
		cost[p.colour]++
	}
	for _, names := range s.leaders {
		if !slices.Contains(names, name) {
			continue
		}
		for _, rival := range names {
			if p, done := s.pens[rival]; done {
				cost[p.colour] += len(s.pens) // which outweighs all uses elsewhere
			}
		}
	}
	colour := slices.Index(cost, slices.Min(cost))
	p := pen{colour: colour, marker: len(s.pens) % len(markers), dash: s.users(colour) % len(dashes)}
	if own, known := palette.styles[name]; known {
		p.marker = own.pen().marker
	}
	for tries := 0; tries < len(markers) && s.marksAlike(p); tries++ {
		p.marker = (p.marker + 1) % len(markers)
	}
	return p
}

// marksAlike reports whether some line has a pen's colour and marker. A lone marker shows no dashes.
func (s scheme) marksAlike(p pen) bool {
	for _, other := range s.pens {
		if other.colour == p.colour && other.marker == p.marker {
			return true
		}
	}
	return false
}

// tellApart styles a series by its label if another label of the figure has its method and its look.
func tellApart(panels []Panel) {
	type appearance struct {
		name string
		look Look
	}
	labels := map[appearance]string{}
	for _, p := range panels {
		for i, s := range p.Series {
			key := appearance{s.name(), s.Look}
			first, taken := labels[key]
			if !taken {
				labels[key] = s.Label
			} else if first != s.Label {
				p.Series[i].Method = ""
			}
		}
	}
}
