// Package textbook holds the scenarios on the models that economists solve, stated in formulas. They are
// the starter files of bellmark example, and are scored against reference/textbook.
package textbook

import (
	"bytes"
	"fmt"

	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

// starter reads a starter file. It is part of the program, so a fault in it is a panic that every test meets.
func starter(name string) *input.BellmanFile {
	text, err := model.Example(name)
	if err != nil {
		panic(fmt.Errorf("textbook: %w", err))
	}
	file, err := input.ReadBellman(name+".toml", bytes.NewReader(text))
	if err != nil {
		panic(fmt.Errorf("textbook: %w", err))
	}
	return file
}
