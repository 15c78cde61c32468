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
	items []*Value // of an array, or of a table
}

const maxTOML = 64 << 20

var (
	// handTyped matches a value that is no TOML but a number all the same: 1/3, 25%, 0,95 or .5.
	handTyped = regexp.MustCompile(`(?m)^([ \t]*\w+[ \t]*=[ \t]*)(-?[\d.,]+[ \t]*(?:/[ \t]*[\d.]+|%)|-?\d+,\d+|-?\.\d+|-?\d+\.)([ \t]*(?:#.*)?)$`)
	// A word processor changes quotes, minus signs and spaces.
	wordProcessed = strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'", "\u2212", "-", "\u2013", "-", "\u00A0", " ", "\u200B", "", "\uFEFF", "", "\x1A", "")
)

// ReadTOML returns a file's top table.
func ReadTOML(file string, r io.Reader) (*Value, error) {
	data, err := io.ReadAll(io.LimitReader(text(r), maxTOML+1))
	if err != nil {
		return nil, err
	} else if len(data) > maxTOML {
		return nil, fmt.Errorf("%s is larger than the limit of %d MB; build such a model in Go", file, maxTOML>>20)
	}
	t := tomlReader{file: file, data: []byte(handTyped.ReplaceAllString(wordProcessed.Replace(decoded(string(data))), `$1"$2"$3`))}
	t.Reset(t.data)
	top := &Value{Place: Place{file, 1}, kind: unstable.InlineTable}
	for table := top; t.NextExpression() && err == nil; {
		if node := t.Expression(); node.Kind == unstable.KeyValue {
			err = t.addKey(table, node)
		} else {
			table, err = t.addTable(top, node)
		}
	}
	if syntax, ok := errors.AsType[*unstable.ParserError](t.Error()); ok && err == nil {
		// The highlight is a piece of the data, so its capacity tells where it starts.
		offset := min(len(t.data), max(0, cap(t.data)-cap(syntax.Highlight)))
		return nil, Place{file, 1 + bytes.Count(t.data[:offset], []byte("\n"))}.Wrap(fmt.Errorf("not valid TOML: %s", syntax.Message))
	}
	return top, errors.Join(err, Place{file, 1}.Wrap(t.Error()))
}

type tomlReader struct {
	unstable.Parser
	file         string
	data         []byte
	offset, line int // the lines before the offset have been counted
}

// place returns the line of a node. They come in order, and one without a range keeps the last line.
func (t *tomlReader) place(node *unstable.Node) Place {
	if offset := int(node.Raw.Offset); offset > t.offset {
		t.offset, t.line = offset, t.line+bytes.Count(t.data[t.offset:offset], []byte("\n"))
	}
	return Place{t.file, t.line + 1}
}

func (t *tomlReader) key(node *unstable.Node) (key string, at Place) {
	var parts []string
	for keys := node.Key(); keys.Next(); {
		parts, at = append(parts, string(keys.Node().Data)), t.place(keys.Node())
	}
	return strings.Join(parts, "."), at
}

// add puts a value in a table, whose keys differ in more than their case.
func (table *Value) add(v *Value) error {
	if len(table.items) > 100 {
		return v.Wrap(errors.New("no model has this many keys"))
	} else if old := table.Find(v.key); old != nil {
		return v.Wrap(fmt.Errorf("%s is already set on line %d", quoted(v.key), old.Line))
	}
	table.items = append(table.items, v)
	return nil
}

func (t *tomlReader) addKey(table *Value, node *unstable.Node) error {
	key, at := t.key(node)
	v, err := t.value(node.Value(), key)
	if v.Place = at; err != nil {
		return err
	}
	return table.add(v)
}

func (t *tomlReader) value(node *unstable.Node, key string) (v *Value, err error) {
	v = &Value{Place: t.place(node), key: key, kind: node.Kind, text: string(node.Data)}
	for children := node.Children(); children.Next() && err == nil; {
		if child := children.Node(); child.Kind == unstable.KeyValue {
			err = t.addKey(v, child)
		} else if child.Kind != unstable.Comment {
			var item *Value
			item, err = t.value(child, key)
			if v.items = append(v.items, item); len(v.items) == 1 { // an array has no range of its own
				v.Place = item.Place
			}
		}
	}
	return v, err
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
