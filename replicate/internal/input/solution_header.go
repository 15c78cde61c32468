package input

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// A solutionHeader says where a table of a solution has its columns.
type solutionHeader struct {
	header
	places  []int    // by heading
	found   int      // how many of them are there
	remarks []string // what was assumed
	err     error    // its flaw
}

// beats prefers a line without a flaw, and then the later one, since a title may hold the same words.
func (h solutionHeader) beats(other solutionHeader) bool {
	return h.found > 0 && (h.err == nil || other.err != nil && h.found >= other.found)
}

// findSolutionHeader returns the line above the numbers that looks most like a header, and the rest of the file.
func findSolutionHeader(lines *bufio.Reader, headings []Heading) (solutionHeader, io.Reader, error) {
	best := solutionHeader{header: header{line: 1}}
	best.err = fmt.Errorf("there is no header that names the columns; %s", wantedOf(headings))
	var read []string
	for ended := false; !ended && len(read) < titleLines; {
		data, err := lines.ReadSlice('\n')
		read = append(read, string(data))
		own, isData := readAsSolutionHeader(string(data), len(read), headings)
		if own.beats(best) && !isData {
			best = own
		}
		ended = err != nil || isData && best.err == nil
	}
	below := strings.NewReader(strings.Join(read[min(best.line, len(read)):], ""))
	return best, io.MultiReader(below, lines), best.err
}

// readAsSolutionHeader tries each delimiter on a line. It also reports whether the line is a row of numbers.
func readAsSolutionHeader(text string, line int, headings []Heading) (best solutionHeader, isData bool) {
	text = strings.TrimLeft(text, "#%") // NumPy's savetxt puts its header in a comment
	for _, delimiter := range delimiters {
		h := solutionHeader{header: header{line: line, delimiter: delimiter}}
		fields, _ := h.newReader(strings.NewReader(text)).Read() // a line that is no row is no header
		numbers := 0
		for _, field := range fields {
			h.names = append(h.names, clean(field))
			if _, err := new(notation).number(clean(field), 0); err == nil {
				numbers++
			}
		}
		isData = isData || 2*numbers > len(fields)
		h.place = [dataColumns]int{absent, absent, absent, absent, absent, absent}
		h.err = h.match(headings)
		if h.found > best.found {
			best = h
		}
	}
	return best, isData
}

// otherNames are those that people give to the columns whose names a model file does not choose.
var otherNames = map[Role]*regexp.Regexp{
	Time:        keys(`time|period`),
	Probability: keys(`probabilities|proba?|pr|p|ccp`),
	Worth:       keys(`v|vf|val|values|valuefunction`),
}

// headingOf returns the place of the heading that a name stands for, or absent. Case counts only between headings.
func headingOf(name string, headings []Heading) int {
	bare := brackets.ReplaceAllString(name, "")
	for _, stands := range []func(Heading) bool{
		func(h Heading) bool { return sameName(h.Name, bare) },
		func(h Heading) bool {
			return h.Role < Parameter && sameName(strings.ToLower(h.Name), strings.ToLower(bare))
		},
		func(h Heading) bool {
			return otherNames[h.Role] != nil && otherNames[h.Role].MatchString(columnKey(bare))
		},
	} {
		i := slices.IndexFunc(headings, stands)
		if i >= 0 && !slices.ContainsFunc(headings[i+1:], stands) {
			return i
		}
	}
	return absent
}

// match works out what each name is.
func (h *solutionHeader) match(headings []Heading) error {
	h.places = slices.Repeat([]int{absent}, len(headings))
	var unknown []string
	var twice error
	leading := true
	for place, name := range h.names {
		kind, _ := recognise(name, leading)
		i := headingOf(name, headings)
		leading = leading && i == absent && kind == indexColumn
		switch {
		case i != absent && headings[i].Role == Aside:
			h.remarks = append(h.remarks, fmt.Sprintf("%s is not scored, since it is no control", quoted(name)))
		case i != absent && h.places[i] != absent:
			twice = fmt.Errorf("the columns %s and %s could both be %s; keep one, or rename it",
				quoted(h.names[h.places[i]]), quoted(name), headings[i].Name)
		case i != absent:
			h.places[i] = place
			h.found++
			if !strings.EqualFold(name, headings[i].Name) {
				h.remarks = append(h.remarks, fmt.Sprintf("read %s as %s", quoted(name), headings[i].Name))
			}
		case kind == indexColumn && name != "":
			h.remarks = append(h.remarks, fmt.Sprintf("read %s as row numbers", quoted(name)))
		case kind != indexColumn && kind != remarkColumn && kind != emptyColumn:
			unknown = append(unknown, name)
		}
		if i != absent || kind != emptyColumn {
			kind = remarkColumn // to the splitter, any text may be there
		}
		h.columns = append(h.columns, kind)
	}
	if twice != nil {
		return twice
	}
	return h.complete(headings, unknown)
}

// complete returns an error if a column is missing. One with an unknown name is ignored only if it cannot be a
// column of the model, which would then pass without being scored.
func (h *solutionHeader) complete(headings []Heading, unknown []string) error {
	var lacking []string
	answers := 0
	for i, heading := range headings {
		switch {
		case h.places[i] != absent && heading.Role.answers():
			answers++
		case h.places[i] == absent && heading.Role < Parameter:
			lacking = append(lacking, heading.Name)
		}
	}
	if unknown != nil && lacking != nil {
		return fmt.Errorf("%w (rename it, or delete it)", suggest.Unknown("column", unknown[0], lacking))
	}
	for i, heading := range headings {
		if h.places[i] == absent && heading.Role <= State {
			return fmt.Errorf("the column %s is missing; %s", heading.Name, wantedOf(headings))
		}
	}
	if answers == 0 {
		return fmt.Errorf("there is no column to score; %s", wantedOf(headings))
	}
	for _, name := range unknown {
		h.remarks = append(h.remarks, fmt.Sprintf("%s is not scored, since the model has no such column", quoted(name)))
	}
	return nil
}

func wantedOf(headings []Heading) string {
	var keys, answers []string
	for _, h := range headings {
		switch {
		case h.Role <= State:
			keys = append(keys, h.Name)
		case h.Role.answers():
			answers = append(answers, h.Name)
		}
	}
	return fmt.Sprintf("the table needs %s, and any of %s", strings.Join(keys, ", "), strings.Join(answers, ", "))
}
