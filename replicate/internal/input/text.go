// Package input reads users' problem files as people really save them, and refuses what is
// ambiguous or wrong with the file, the line and the cause.
package input

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// A Place is a line of a file.
type Place struct {
	File string
	Line int
}

// Wrap puts the place before an error, if there is one.
func (p Place) Wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s:%d: %w", p.File, p.Line, err)
}

// text returns a file's contents without a byte-order mark, as UTF-8 if they were UTF-16, and
// with a line feed for every line end. Other encodings are left to [decoded].
func text(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, bufferSize)
	head, _ := buffered.Peek(headSize) // an error shows when the rest is read
	// In UTF-16, every other byte of mostly Latin text is zero: the odd ones if it is little-endian.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	var decoder transform.Transformer = transform.Nop
	switch {
	case zeros[1] > len(head)/4:
		decoder = utf16.UTF16(utf16.LittleEndian, utf16.UseBOM).NewDecoder()
	case zeros[0] > len(head)/4:
		decoder = utf16.UTF16(utf16.BigEndian, utf16.UseBOM).NewDecoder()
	}
	return &lineEnds{Reader: transform.NewReader(buffered, utf16.BOMOverride(decoder))}
}

// lineEnds turns CRLF and a lone CR into LF.
type lineEnds struct {
	io.Reader
	afterReturn bool
}

func (l *lineEnds) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	if !l.afterReturn && bytes.IndexByte(p[:n], '\r') < 0 {
		return n, err
	}
	kept := 0
	for _, b := range p[:n] {
		if b == '\r' {
			p[kept] = '\n'
			kept++
		} else if b != '\n' || !l.afterReturn {
			p[kept] = b
			kept++
		}
		l.afterReturn = b == '\r'
	}
	return kept, err
}

// decoded takes text that is not UTF-8 for Windows-1252.
func decoded(s string) string {
	if !utf8.ValidString(s) {
		s, _ = charmap.Windows1252.NewDecoder().String(s) // every byte has a meaning
	}
	return s
}

// clean returns a field as UTF-8 in one normal form, without the spaces around it.
func clean(field string) string {
	blank := func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' || r == '\x1A' }
	return strings.TrimFunc(norm.NFC.String(decoded(field)), blank)
}

// plain reports whether a field is clean because it is visible ASCII, as nearly all are.
func plain(field string) bool {
	for i := range len(field) {
		if field[i] < '!' || field[i] > '~' {
			return false
		}
	}
	return true
}

// quoted shows a piece of a file in an error, however long or odd it is.
func quoted(s string) string {
	const longest = 40
	if runes := []rune(s); len(runes) > longest {
		s = string(runes[:longest]) + "..."
	}
	return strconv.Quote(s)
}
