package input

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// MaxSolutionRows bounds a table of a solution, at whose every point the model is solved.
const MaxSolutionRows = 1_000_000

// A Role is what a column means in a table of a solution.
type Role int

// The roles.
const (
	Time        Role = iota // must be there
	State                   // must be there
	Control                 // is an answer, of which one must be there
	Probability             // is an answer
	Worth                   // is an answer: the value
	Parameter               // must agree with the model, if it is there
	Aside                   // is not read
)

func (r Role) answers() bool { return r == Control || r == Probability || r == Worth }

// A Heading is a name that a table of a solution may have.
type Heading struct {
	Name string
	Role Role
	// Values, if not nil, are all that the column may hold. A number that was rounded is read as the one it stands for.
	Values []float64
}

// A Solution is a table of numbers that some program has saved.
type Solution struct {
	// Columns are by heading. One that the table lacks is nil.
	Columns  [][]float64
	Header   int   // its line
	Lines    []int // of the rows
	Warnings []string
}

// ReadSolution reads a table whose columns have some of these headings, however it was saved.
func ReadSolution(ctx context.Context, file string, r io.ReadSeeker, headings []Heading) (*Solution, error) {
	if err := CheckText(file, r); err != nil {
		return nil, err
	}
	s := &solutionReader{file: file, headings: headings}
	if err := s.read(ctx, r); err != nil {
		return nil, err
	}
	grouping, err := s.settle(file, s.header.usualMark())
	if err != nil {
		return nil, err
	}
	if grouping != 0 {
		if _, err := r.Seek(0, io.SeekStart); err != nil {
			return nil, err
		}
		s = &solutionReader{file: file, headings: headings, notation: notation{grouping: grouping}}
		if err := s.read(ctx, r); err != nil {
			return nil, err
		}
	}
	return &s.Solution, s.snap()
}

// A solutionReader reads a file once.
type solutionReader struct {
	file     string
	headings []Heading
	header   solutionHeader
	notation
	Solution
}

func (s *solutionReader) read(ctx context.Context, r io.Reader) (err error) {
	var lines io.Reader
	s.header, lines, err = findSolutionHeader(bufio.NewReaderSize(text(r), bufferSize), s.headings)
	top := Place{s.file, s.header.line}
	if err != nil {
		return top.Wrap(err)
	}
	for _, remark := range s.header.remarks {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s:%d: %s", s.file, top.Line, remark))
	}
	s.Header = top.Line
	s.Columns = make([][]float64, len(s.headings))
	split := splitter{file: s.file, header: s.header.header}
	rows := split.newReader(lines)
	for ctx.Err() == nil {
		fields, err := rows.Read()
		if err == io.EOF {
			break
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.file, err)
		}
		below, _ := rows.FieldPos(0)
		if err := s.add(&split, fields, top.Line+below); err != nil {
			return Place{s.file, top.Line + below}.Wrap(err)
		}
	}
	if s.Lines == nil && ctx.Err() == nil {
		return top.Wrap(errors.New("no rows follow the header"))
	}
	return ctx.Err()
}

// isComment reports whether a line starts as one does in Python or MATLAB, or is a fence of Markdown.
// Excel's #N/A is none.
func isComment(fields []string) bool {
	starts := func(mark string) bool { return strings.HasPrefix(fields[0], mark) }
	return fields[0] == "#" || starts("# ") || starts("%") || starts("```")
}

func (s *solutionReader) add(split *splitter, fields []string, line int) error {
	if isComment(fields) {
		return nil
	}
	fields, err := split.tidy(fields, line)
	if fields == nil || err != nil {
		return err
	}
	if len(s.Lines) == MaxSolutionRows {
		return fmt.Errorf("the table goes on, and the limit is %d rows; score a sample of them", MaxSolutionRows)
	}
	s.Lines = append(s.Lines, line)
	for i, place := range s.header.places {
		if place == absent {
			continue
		}
		if place >= len(fields) {
			return fmt.Errorf("the row has %d fields, and the header %d", len(fields), len(s.header.names))
		}
		number, err := s.cell(s.headings[i], fields[place], line)
		if err != nil {
			return fmt.Errorf("%s: %w", s.header.names[place], err)
		}
		s.Columns[i] = append(s.Columns[i], number)
	}
	return nil
}

func (s *solutionReader) cell(h Heading, field string, line int) (float64, error) {
	switch {
	case field == "":
		return 0, errors.New("the field is empty; leave out a row for which there is no number")
	case h.Role == Probability && strings.HasSuffix(field, "%"):
		return s.probability(field)
	}
	number, err := s.number(field, line)
	if err == nil || h.Values == nil {
		return number, err
	}
	// A choice of 0 or 1 is often saved as a flag.
	flag, notFlag := truth(field)
	switch {
	case notFlag != nil:
		return 0, err
	case flag:
		return 1, nil
	}
	return 0, nil
}

// snap replaces each number of a discrete column by the value that it stands for.
func (s *solutionReader) snap() error {
	for i, h := range s.headings {
		if h.Values == nil {
			continue
		}
		sorted := slices.Sorted(slices.Values(h.Values))
		for row, number := range s.Columns[i] {
			nearest, slack := nearestOf(sorted, number)
			if math.Abs(number-nearest) > slack {
				return Place{s.file, s.Lines[row]}.Wrap(h.stray(number, nearest))
			}
			s.Columns[i][row] = nearest
		}
	}
	return nil
}

// nearestOf returns the nearest of some sorted values, and how far rounding may have moved a number from it.
func nearestOf(sorted []float64, x float64) (nearest, slack float64) {
	// A hundredth of the spacing allows for three decimals on a usual grid. A lone value must have five digits.
	const ofSpacing, ofLoneValue = 1e-2, 1e-4
	if len(sorted) == 1 {
		return sorted[0], ofLoneValue * math.Abs(sorted[0])
	}
	above, _ := slices.BinarySearch(sorted, x)
	above = min(max(above, 1), len(sorted)-1)
	low, high := sorted[above-1], sorted[above]
	if x-low < high-x {
		return low, ofSpacing * (high - low)
	}
	return high, ofSpacing * (high - low)
}

// stray is the error of a number that is none of a heading's values.
func (h Heading) stray(number, nearest float64) error {
	switch h.Role {
	case Time:
		return fmt.Errorf("%s is %v, but the decisions are at 0 to %d: time counts from 0", h.Name, number, len(h.Values)-1)
	case Parameter:
		return fmt.Errorf("%s is %v, and in the model %v; score the rows of one value, with --set %[1]s=%[2]v",
			h.Name, number, nearest)
	}
	return fmt.Errorf("%s is %v, which is not one of its values; the nearest is %.10g (save the value, not its index)",
		h.Name, number, nearest)
}
