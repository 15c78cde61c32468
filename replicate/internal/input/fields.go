package input

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// Find returns a table's value for a key in any case, or nil.
func (table *Value) Find(key string) *Value {
	for _, v := range table.items {
		if strings.EqualFold(v.key, key) {
			return v
		}
	}
	return nil
}

// Fields reads a table's values by their keys. It keeps the first fault, after which
// everything reads as zero, so a model can be read in one go and checked once.
type Fields struct {
	table *Value
	err   *error
}

// Fields returns the reader of a table that may have these keys.
func (table *Value) Fields(keys ...string) Fields {
	f := Fields{table, new(error)}
	f.allow(keys)
	return f
}

func (f Fields) allow(keys []string) {
	for _, v := range f.table.items {
		if slices.ContainsFunc(keys, func(key string) bool { return strings.EqualFold(key, v.key) }) {
			continue
		}
		err := suggest.Unknown("key", v.key, keys)
		if f.table.key != "" {
			err = fmt.Errorf("%w (all keys below [[%s]] belong to it, so the model's own come first)", err, f.table.key)
		}
		f.fail(v, err)
	}
}

func (f Fields) fail(at *Value, err error) {
	if *f.err == nil {
		*f.err = at.Wrap(err)
	}
}

// Err returns the first fault.
func (f Fields) Err() error { return *f.err }

// Has reports whether a key is set.
func (f Fields) Has(key string) bool { return f.table.Find(key) != nil }

// Blame puts an error, if there is one, on a key's line.
func (f Fields) Blame(key string, err error) error {
	return cmp.Or(f.table.Find(key), f.table).Wrap(err)
}

// Refuse records that error as a fault.
func (f Fields) Refuse(key string, err error) { *f.err = cmp.Or(*f.err, f.Blame(key, err)) }

// Require refuses a key unless its value is as wanted.
func (f Fields) Require(ok bool, key, wanted string) {
	if !ok {
		f.Refuse(key, fmt.Errorf("%s must be %s", key, wanted))
	}
}

func (f Fields) get(key string) *Value {
	if v := f.table.Find(key); v != nil {
		return v
	}
	f.fail(f.table, fmt.Errorf("the key %s is missing", key))
	return &Value{key: key}
}

// Text returns a string.
func (f Fields) Text(key string) string {
	v := f.get(key)
	f.Require(v.kind == unstable.String, key, "text in quotes")
	return strings.TrimSpace(v.text)
}

// numeral returns the text of a value that may be a number, without the forms that are TOML's own.
func (v *Value) numeral() (text string, ok bool) {
	text = strings.TrimSpace(v.text)
	if v.kind == unstable.Integer {
		if whole, err := strconv.ParseInt(text, 0, 64); err == nil {
			return strconv.FormatInt(whole, 10), true // TOML has 0x1f, 0o17 and 0b11 too
		}
	}
	if v.kind == unstable.Integer || v.kind == unstable.Float {
		return strings.ReplaceAll(text, "_", ""), true
	}
	return text, v.kind == unstable.String
}

func (f Fields) scalar(v *Value, read func(*notation, string) (float64, error)) float64 {
	text, ok := v.numeral()
	if !ok {
		f.fail(v, fmt.Errorf("%s needs a number here", v.key))
		return 0
	}
	var n notation
	number, err := read(&n, text)
	if doubt := n.doubtful[comma].text; doubt != "" {
		err = fmt.Errorf("%s is ambiguous; write a decimal point, and no mark for thousands", doubt)
	}
	if err != nil {
		f.fail(v, fmt.Errorf("%s: %w", v.key, err))
	}
	return number
}

func (f Fields) number(v *Value) float64 {
	return f.scalar(v, func(n *notation, text string) (float64, error) { return n.number(text, v.Line) })
}

// Number returns a finite number.
func (f Fields) Number(key string) float64 { return f.number(f.get(key)) }

// Probability returns a number that may be typed as a percentage.
func (f Fields) Probability(key string) float64 { return f.scalar(f.get(key), (*notation).probability) }

// Whole returns a whole number from least to most.
func (f Fields) Whole(key string, least, most int) int {
	v := f.Number(key)
	inRange := v == math.Trunc(v) && float64(least) <= v && v <= float64(most)
	f.Require(inRange, key, fmt.Sprintf("a whole number from %d to %d, not %g", least, most, v))
	return int(max(float64(least), min(float64(most), v)))
}

func (f Fields) numbers(v *Value, most int) (all []float64) {
	if v.kind != unstable.Array {
		return []float64{f.number(v)}
	}
	if len(v.items) == 0 || len(v.items) > most {
		f.fail(v, fmt.Errorf("%s has %d numbers, and may have 1 to %d; split the problem, or build it in Go",
			v.key, len(v.items), most))
		return []float64{0}
	}
	for _, item := range v.items {
		all = append(all, f.number(item))
	}
	return all
}

// Numbers returns a list of 1 to most numbers. One may stand without brackets.
func (f Fields) Numbers(key string, most int) []float64 { return f.numbers(f.get(key), most) }

// Matrix returns an array of rows, of at most this size. One number may stand without brackets.
func (f Fields) Matrix(key string, most int) *mat.Dense {
	v := f.get(key)
	if v.kind != unstable.Array || len(v.items) == 1 && v.items[0].kind != unstable.Array {
		return mat.NewDense(1, 1, f.numbers(v, 1))
	}
	var data []float64
	if len(v.items) == 0 || len(v.items) > most {
		f.fail(v, fmt.Errorf("%s has %d rows, and may have 1 to %d; give a larger problem to package lq",
			key, len(v.items), most))
	}
	for i, row := range v.items {
		if row.kind != unstable.Array {
			f.fail(v, fmt.Errorf("%s could be a row or a column; write [[1, 2]] for a row, "+
				"or [[1], [2]] for a column", key))
		} else if len(row.items) != len(v.items[0].items) {
			f.fail(row, fmt.Errorf("row %d of %s has %d numbers, but row 1 has %d",
				i+1, key, len(row.items), len(v.items[0].items)))
		}
		data = append(data, f.numbers(row, most)...)
	}
	if f.Err() != nil {
		return mat.NewDense(1, 1, nil)
	}
	return mat.NewDense(len(v.items), len(data)/len(v.items), data)
}

// Tables returns the readers of an array of tables that may have these keys. They share this one's fault.
func (f Fields) Tables(key string, keys ...string) (all []Fields) {
	v := f.get(key)
	tables := v.items
	if v.kind == unstable.InlineTable {
		tables = []*Value{v}
	}
	if len(tables) == 0 || slices.ContainsFunc(tables, func(t *Value) bool { return t.kind != unstable.InlineTable }) {
		f.fail(v, errors.New("start each "+key+" with a line [["+key+"]]"))
		return nil
	}
	for _, table := range tables {
		fields := Fields{table, f.err}
		fields.allow(keys)
		all = append(all, fields)
	}
	return all
}

// Only returns the reader of one key, whatever others the table has.
func (table *Value) Only(key string) Fields {
	alone := &Value{Place: table.Place, items: []*Value{table.Find(key)}}
	return alone.Fields(key)
}
