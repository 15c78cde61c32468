package input

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2/unstable"
)

// A treeReader reads a file of formulas, whose tables nest. The second key of a path, such as the k of
// state.k.next, is the user's own name, and keeps its case. The others are ours, and may have any.
type treeReader struct {
	tomlReader
	children map[child]*Value
	headed   map[*Value]int // the line of each table's header
}

type child struct {
	table *Value
	key   string
}

// A branch is a table and the number of keys in its path.
type branch struct {
	*Value
	depth int
}

func readTree(file, contents string) (*Value, error) {
	data, err := mend(file, contents)
	if err != nil {
		return nil, err
	}
	t := treeReader{tomlReader{file: file, data: data}, map[child]*Value{}, map[*Value]int{}}
	t.Reset(data)
	top := branch{Value: &Value{Place: Place{file, 1}, kind: unstable.InlineTable}}
	table := top
	for t.NextExpression() {
		node := t.Expression()
		if node.Kind == unstable.KeyValue {
			err = t.assign(table, node)
		} else {
			table, err = t.header(top, node)
		}
		if err != nil {
			return nil, err
		}
	}
	return top.Value, t.syntaxError()
}

// descend follows a node's dotted key, and makes what is missing as tables. It reports whether it made the last.
func (t *treeReader) descend(from branch, node *unstable.Node) (to branch, made bool, err error) {
	to = from
	for keys := node.Key(); keys.Next(); {
		key, at := clean(string(keys.Node().Data)), t.place(keys.Node())
		if to.kind != unstable.InlineTable {
			return to, false, at.Wrap(fmt.Errorf("%s is already set on line %d", quoted(to.key), to.Line))
		}
		if to.depth != 1 {
			key = strings.ToLower(key)
		}
		next, found := t.children[child{to.Value, key}]
		if !found {
			next = &Value{Place: at, key: key, kind: unstable.InlineTable}
			t.children[child{to.Value, key}] = next
			to.items = append(to.items, next)
		}
		to, made = branch{next, to.depth + 1}, !found
	}
	return to, made, nil
}

// here returns the place of the last node that was read.
func (t *treeReader) here() Place { return Place{t.file, t.line + 1} }

func (t *treeReader) header(top branch, node *unstable.Node) (branch, error) {
	table, _, err := t.descend(top, node)
	at := t.here()
	switch {
	case err != nil:
		return table, err
	case node.Kind == unstable.ArrayTable:
		return table, at.Wrap(errors.New("a table has single brackets, and a variable's has its name, as in [state.k]"))
	case table.kind != unstable.InlineTable:
		return table, at.Wrap(fmt.Errorf("%s is already set on line %d", quoted(table.key), table.Line))
	case t.headed[table.Value] > 0:
		return table, at.Wrap(fmt.Errorf("the table %s already starts on line %d",
			quoted(table.key), t.headed[table.Value]))
	}
	t.headed[table.Value] = at.Line
	return table, nil
}

func (t *treeReader) assign(table branch, node *unstable.Node) error {
	v, made, err := t.descend(table, node)
	if err != nil {
		return err
	}
	if !made {
		return t.here().Wrap(fmt.Errorf("%s is already set on line %d", quoted(v.key), v.Line))
	}
	return t.fill(v, node.Value())
}

func (t *treeReader) fill(v branch, node *unstable.Node) error {
	v.kind, v.text = node.Kind, string(node.Data)
	if node.Kind == unstable.String {
		if raw := string(t.Raw(node.Raw)); strings.Contains(raw, "\n") {
			v.raw = raw
		}
	}
	for children := node.Children(); children.Next(); {
		var err error
		switch child := children.Node(); child.Kind {
		case unstable.Comment:
		case unstable.KeyValue:
			err = t.assign(v, child)
		default:
			item := &Value{Place: t.place(child), key: v.key}
			v.items = append(v.items, item)
			err = t.fill(branch{item, v.depth + 1}, child)
			if item.kind == unstable.Array && len(item.items) > 0 { // an array has no range of its own
				item.Place = item.items[0].Place
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// follow returns the value at a path such as state.k.range[1], or the last one on the way to it that the file has.
func (v *Value) follow(path string) *Value {
	if v.kind == unstable.Array && strings.HasPrefix(path, "[") {
		number, rest, _ := strings.Cut(path[1:], "]")
		if i, err := strconv.Atoi(number); err == nil && 0 <= i && i < len(v.items) {
			return v.items[i].follow(rest)
		}
	}
	if v.kind != unstable.InlineTable {
		return v
	}
	for _, item := range v.items {
		rest, ok := strings.CutPrefix(strings.TrimPrefix(path, "."), item.key)
		if ok && (rest == "" || rest[0] == '.' || rest[0] == '[') {
			return item.follow(rest)
		}
	}
	return v
}

// lineOf returns the line of a column of a string. TOML drops the quotes, and may drop backslashes and
// line ends, so the column is found by counting the other characters.
func (v *Value) lineOf(column int) int {
	counts := func(r rune) bool { return !unicode.IsSpace(r) && !strings.ContainsRune(`\"'`, r) }
	text := []rune(v.text)
	before := 0
	for _, r := range text[:min(max(column-1, 0), len(text))] {
		if counts(r) {
			before++
		}
	}
	line := v.Line
	for _, r := range v.raw {
		switch {
		case r == '\n':
			line++
		case counts(r) && before == 0:
			return line
		case counts(r):
			before--
		}
	}
	return v.Line
}
