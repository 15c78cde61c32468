package store

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/bellmark/bellmark/replicate"
)

// A layout is the columns of a CSV file after method and the parameters.
type layout []string

func (l layout) header(parameters []string) []string {
	return slices.Concat([]string{"method"}, parameters, l)
}

func encodeCSV(rows [][]string) []byte {
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(rows) // a Buffer does not fail
	return out.Bytes()
}

// text reads a file that an editor or Git may have saved with a byte-order
// mark, or as UTF-16.
func (s Source) text(file string) ([]byte, error) {
	data, err := s.read(file)
	if err != nil {
		return nil, err
	}
	data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.path(file), err)
	}
	return data, nil
}

// A visitor takes a row, with the fields after the parameters.
type visitor func(method string, c replicate.Case, fields []string) error

// scan calls visit for each row of a file. Errors name the file and line. It returns the last line's number.
func (s Source) scan(file string, l layout, visit visitor) (line int, err error) {
	data, err := s.text(file)
	if err != nil {
		return 0, err
	}
	reader := csv.NewReader(bytes.NewReader(data))
	reader.FieldsPerRecord = -1 // a short row gets our own message
	var header, parameters []string
	for {
		row, err := reader.Read()
		if parseErr, ok := errors.AsType[*csv.ParseError](err); ok {
			return 0, fmt.Errorf("%s:%d: %w", s.path(file), parseErr.StartLine, parseErr.Err)
		}
		if err == io.EOF {
			break
		}
		line, _ = reader.FieldPos(0)
		for i := range row {
			row[i] = strings.TrimSpace(row[i])
		}
		switch {
		case strings.Join(row, "") == "": // a spreadsheet saves a blank row as commas
		case header == nil:
			header = row
			parameters = row[1:max(1, len(row)-len(l))]
			if !slices.Equal(header, l.header(parameters)) {
				err = fmt.Errorf("the header must be %s", strings.Join(l.header([]string{"<parameters>"}), ","))
			}
		case len(row) != len(header):
			err = fmt.Errorf("%d fields where the header has %d: the line is cut off or damaged", len(row), len(header))
		default:
			c := make(replicate.Case, len(parameters))
			for i, name := range parameters {
				c[i] = replicate.Is(name, row[1+i])
			}
			err = visit(row[0], c, row[1+len(c):])
		}
		if err != nil {
			return 0, fmt.Errorf("%s:%d: %w", s.path(file), line, err)
		}
	}
	if header == nil {
		return 0, fmt.Errorf("%s:1: the file is empty", s.path(file))
	}
	return line, nil
}

func parseNumber(column, text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s is %q, not a finite number", column, text)
	}
	return v, nil
}
