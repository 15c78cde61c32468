// Package textbook holds the scenarios on the models that economists solve, stated in formulas. They are
// the starter files of bellmark example, and are scored against reference/textbook.
package textbook

import (
	"bytes"
	"context"

	"github.com/bellmark/bellmark/replicate/internal/model"
)

// starter reads a starter file, with any flags.
func starter(name string, o model.Options) (*model.Formulas, error) {
	text, err := model.Example(name)
	if err != nil {
		return nil, err
	}
	p, err := model.Read(context.Background(), name+".toml", bytes.NewReader(text), o)
	if err != nil {
		return nil, err
	}
	return p.Formulas[0], nil
}
