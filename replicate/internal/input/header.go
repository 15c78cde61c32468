package input

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A header says how a file's rows are laid out.
type header struct {
	line      int
	delimiter rune
	columns   []column
	names     []string
	place     [dataColumns]int // of each column that is read
	cost      bool             // the reward column holds costs
}

// absent is the place of a column that is left out.
const absent = -1

func (h header) newReader(r io.Reader) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma = h.delimiter
	reader.FieldsPerRecord = -1
	reader.ReuseRecord = true
	reader.LazyQuotes = true
	reader.TrimLeadingSpace = h.delimiter != '\t' // or empty fields would vanish
	return reader
}

// usualMark returns the decimal mark that goes with the delimiter.
func (h header) usualMark() byte {
	if h.delimiter == ';' {
		return ','
	}
	return '.'
}

const (
	titleLines = 200 // at most, above the header
	bufferSize = 1 << 16
	delimiters = ",;\t| "
	wanted     = "state, action, next_state, probability and reward"
)

// A claim is how strongly a line looks like the header.
type claim int

const (
	noClaim        claim = iota
	flawedClaim          // it names most of the columns, as a title might too
	commentedClaim       // it names them all, in a comment
	wholeClaim           // it names them all
	craamClaim           // it has most of CRAAM's names, which no title does
)

// A candidate is a line read as the header.
type candidate struct {
	header
	claim claim
	known int   // names
	err   error // its flaw
}

func (c candidate) beats(other candidate) bool {
	return c.claim > other.claim || c.claim == flawedClaim && other.claim == flawedClaim && c.known >= other.known
}

// findHeader returns the line above the data that looks most like a header, and the rest of
// the file. What stands above it is a title.
func findHeader(file string, contents io.Reader) (header, io.Reader, error) {
	lines := bufio.NewReaderSize(contents, bufferSize)
	var read []string
	best := candidate{header: header{line: 1}, err: errors.New("there is no header that names the columns " + wanted)}
	for ended := false; !ended && len(read) < titleLines && best.claim < craamClaim; {
		data, err := lines.ReadSlice('\n')
		read = append(read, string(data))
		own, isData := readAsHeader(string(data), len(read))
		switch {
		case err != nil && err != io.EOF:
			own = candidate{header: own.header, err: fmt.Errorf("the line cannot be read as a header: %w", err)}
		case isData:
			own.err = errors.New("a row of data comes before any header; the header must name the columns " + wanted)
		}
		ended = err != nil || isData
		if own.beats(best) || best.claim == noClaim && own.err != nil {
			best = own
		}
	}
	below := strings.NewReader(strings.Join(read[best.line:], ""))
	rest := bufio.NewReaderSize(io.MultiReader(below, lines), bufferSize)
	return best.header, rest, Place{file, best.line}.Wrap(best.err)
}

// readAsHeader tries each delimiter on a line. It also reports whether the line is a row of numbers.
func readAsHeader(text string, line int) (best candidate, isData bool) {
	// A header has at least this many names that we know.
	const leastKnown = 3
	best.line = line
	for _, delimiter := range delimiters {
		c := candidate{header: header{line: line, delimiter: delimiter}}
		fields, _ := c.newReader(strings.NewReader(text)).Read() // a line that is no row is no header
		craam, numbers := 0, 0
		for _, field := range fields {
			if slices.Contains(craamNames, lettersOf(field)) {
				craam++
			}
			if kind, _ := recognise(field, false); kind < remarkColumn {
				c.known++
			}
			if _, err := new(notation).number(clean(field), 0); err == nil {
				numbers++
			}
		}
		if c.known < leastKnown {
			if numbers >= len(craamNames) && numbers >= len(fields)-1 {
				return candidate{header: c.header}, true
			}
			continue
		}
		c.err = c.name(fields)
		comment := strings.HasPrefix(fields[0], "# ") || fields[0] == "#"
		switch {
		case craam >= leastKnown && !strings.HasPrefix(fields[0], "# "),
			craam == len(craamNames) && craam == len(fields):
			c.claim = craamClaim
			return c, false
		case c.err == nil && comment:
			c.claim = commentedClaim
		case c.err == nil:
			c.claim = wholeClaim
		case !comment:
			c.claim = flawedClaim
		}
		if c.beats(best) {
			best = c
		}
	}
	return best, false
}

// check returns an error unless a row holds nothing but what the header names.
func (h header) check(fields []string) error {
	if len(fields) <= slices.Max(h.place[:doneColumn]) {
		return fmt.Errorf("the row has %d fields, and the header %d", len(fields), len(h.columns))
	}
	for i, field := range fields {
		switch {
		case field == "":
		case i >= len(h.columns) || h.columns[i] == emptyColumn:
			return fmt.Errorf("field %d holds %s, and the header has no name for it; "+
				"a decimal comma needs quotes, or semicolons between the fields", i+1, quoted(field))
		case h.columns[i] == indexColumn && strings.Trim(field, "0123456789.") != "":
			return fmt.Errorf("column %d holds %s, which is not a row number; delete the column if it is not needed",
				i+1, quoted(field))
		}
	}
	return nil
}
