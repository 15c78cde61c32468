package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// A Value is a part of a TOML file, with its place. The library's parser is used, and not its
// decoder, because that forgets the lines.
type Value struct {
	Place
	key   string // as written
	kind  unstable.Kind
	text  string
	raw   string   // of a string on several lines, as written
	items []*Value // of an array, or of a table
}

const (
	maxTOML = 64 << 20 // bytes: more than the largest matrices that a file may hold
	maxKeys = 100      // in one table, which is searched from end to end for each
)

var (
	// handTyped matches a value that is no TOML but a number all the same: 1/3, 25%, 0,95 or .5.
	handTyped = regexp.MustCompile(`(?m)^([ \t]*\w+[ \t]*=[ \t]*)` + // the key
		`(-?[\d.,]+[ \t]*(?:/[ \t]*[\d.]+|%)|-?\d+,\d+|-?\.\d+|-?\d+\.)` +
		`([ \t]*(?:#.*)?)$`) // any comment

	// A word processor changes quotes, minus signs and spaces.
	wordProcessed = strings.NewReplacer(
		"“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'",
		"\u2212", "-", "\u2013", "-",
		"\u00A0", " ", "\u200B", "", "\uFEFF", "", "\x1A", "",
	)
)

// ReadTOML returns a file's top table.
func ReadTOML(file string, r io.Reader) (*Value, error) {
	contents, err := readAll(file, r)
	if err != nil {
		return nil, err
	}
	typed := wordProcessed.Replace(contents)
	t := tomlReader{file: file, data: []byte(handTyped.ReplaceAllString(typed, `$1"$2"$3`))}
	return t.read()
}

// readAll returns the whole of a TOML file, as UTF-8.
func readAll(file string, r io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(text(r), maxTOML+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxTOML {
		return "", fmt.Errorf("%s is larger than the limit of %d MB; build such a model in Go", file, maxTOML>>20)
	}
	return decoded(string(data)), nil
}

type tomlReader struct {
	unstable.Parser
	file   string
	data   []byte
	offset int // the lines before it have been counted
	line   int // the number of those
}

func (t *tomlReader) read() (top *Value, err error) {
	t.Reset(t.data)
	top = &Value{Place: Place{t.file, 1}, kind: unstable.InlineTable}
	table := top
	for t.NextExpression() {
		node := t.Expression()
		if node.Kind == unstable.KeyValue {
			err = t.addKey(table, node)
		} else {
			table, err = t.addTable(top, node)
		}
		if err != nil {
			return nil, err
		}
	}
	return top, t.syntaxError()
}

// syntaxError returns the parser's error, if it has one, on its line.
func (t *tomlReader) syntaxError() error {
	syntax, ok := errors.AsType[*unstable.ParserError](t.Error())
	if !ok {
		return Place{t.file, 1}.Wrap(t.Error())
	}
	// The highlight is a piece of the data, so its capacity tells where it starts.
	offset := min(len(t.data), max(0, cap(t.data)-cap(syntax.Highlight)))
	line := 1 + bytes.Count(t.data[:offset], []byte("\n"))
	return Place{t.file, line}.Wrap(fmt.Errorf("not valid TOML: %s", syntax.Message))
}

// place returns the line of a node. They come in order, and one without a range keeps the last line.
func (t *tomlReader) place(node *unstable.Node) Place {
	if offset := int(node.Raw.Offset); offset > t.offset {
		t.line += bytes.Count(t.data[t.offset:offset], []byte("\n"))
		t.offset = offset
	}
	return Place{t.file, t.line + 1}
}

func (t *tomlReader) key(node *unstable.Node) (key string, at Place) {
	var parts []string
	for keys := node.Key(); keys.Next(); {
		parts = append(parts, string(keys.Node().Data))
		at = t.place(keys.Node())
	}
	return strings.Join(parts, "."), at
}

// add puts a value in a table, whose keys differ in more than their case.
func (table *Value) add(v *Value) error {
	if len(table.items) > maxKeys {
		return v.Wrap(errors.New("no model has this many keys"))
	}
	if old := table.Find(v.key); old != nil {
		return v.Wrap(fmt.Errorf("%s is already set on line %d", quoted(v.key), old.Line))
	}
	table.items = append(table.items, v)
	return nil
}

func (t *tomlReader) addKey(table *Value, node *unstable.Node) error {
	key, at := t.key(node)
	v, err := t.value(node.Value(), key)
	if err != nil {
		return err
	}
	v.Place = at
	return table.add(v)
}

func (t *tomlReader) value(node *unstable.Node, key string) (*Value, error) {
	v := &Value{Place: t.place(node), key: key, kind: node.Kind, text: string(node.Data)}
	for children := node.Children(); children.Next(); {
		var err error
		switch child := children.Node(); child.Kind {
		case unstable.Comment:
		case unstable.KeyValue:
			err = t.addKey(v, child)
		default:
			err = t.addItem(v, child)
		}
		if err != nil {
			return nil, err
		}
	}
	return v, nil
}

func (t *tomlReader) addItem(array *Value, node *unstable.Node) error {
	item, err := t.value(node, array.key)
	if err != nil {
		return err
	}
	if array.items == nil { // an array has no range of its own
		array.Place = item.Place
	}
	array.items = append(array.items, item)
	return nil
}

// addTable starts the table of a [name] or [[name]] line.
func (t *tomlReader) addTable(top *Value, node *unstable.Node) (*Value, error) {
	key, at := t.key(node)
	table := &Value{Place: at, key: key, kind: unstable.InlineTable}
	if node.Kind == unstable.Table {
		if top.Find(key) != nil {
			return nil, at.Wrap(fmt.Errorf("%s is repeated; start each one with [[%s]]", quoted(key), key))
		}
		return table, top.add(table)
	}
	if list := top.Find(key); list != nil && list.kind == unstable.ArrayTable {
		list.items = append(list.items, table)
		return table, nil
	}
	return table, top.add(&Value{Place: at, key: key, kind: unstable.ArrayTable, items: []*Value{table}})
}
