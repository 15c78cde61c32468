package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/report"
)

// checkPagePath refuses, before any work is done, an --html that cannot be written, or that would replace a model or
// a report.
func checkPagePath(path string) error {
	if path == "" {
		return nil
	}
	folder, err := os.Stat(filepath.Dir(path))
	if err != nil || !folder.IsDir() {
		return fmt.Errorf("--html %s: there is no folder %s", path, filepath.Dir(path))
	}
	existing, err := os.Stat(path)
	if err != nil {
		return nil
	}
	if existing.IsDir() {
		return fmt.Errorf("--html %s: that is a folder; name a file, such as %s", path, filepath.Join(path, "page.html"))
	}
	named := slices.Contains([]string{".html", ".htm"}, strings.ToLower(filepath.Ext(path)))
	if named || existing.Size() == 0 || isPage(path) {
		return nil
	}
	return fmt.Errorf("--html %s: that would replace a file that is not a page; end the name in .html", path)
}

func isPage(path string) bool {
	const doctype = "<!DOCTYPE html>"
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, int64(len(doctype)))) // what cannot be read is no page
	return bytes.EqualFold(start, []byte(doctype))
}

func (a *app) writePage(path string, render func() ([]byte, error)) error {
	data, err := render()
	if err != nil {
		return err
	}
	if err := os.WriteFile(path, data, 0o666); err != nil {
		return err
	}
	fmt.Fprintln(a.stderr, "wrote", path)
	return nil
}

// page has what race prints, under its diagram, and then the solution.
func (job racing) page(file string, heats []heat) report.Page {
	title := "The race on " + filepath.Base(file)
	var facts report.List
	for _, line := range job.answer(heats).lines() {
		facts = append(facts, "**"+line[0]+"** "+report.Escape(line[1]))
	}
	figure := job.figure(heats)
	figure.Caption = "Lower left is better, and a line joins one method's sizes."
	return report.Page{Title: title, Palette: report.NewPalette(), Blocks: []report.Block{
		report.Heading{Level: 1, Text: report.Escape(title)}, facts, figure, raceTable(heats).markup(),
		report.Heading{Level: 2, Text: "The solution"}, job.solutionTable(heats),
	}}
}

func (job racing) solutionTable(heats []heat) report.Table {
	const mostRows = 1000 // which keeps the page light
	s := heats[0].Solution
	caption := "By the reference."
	if job.Formulas != nil {
		var solutions []*bellman.Solution
		for _, h := range heats {
			solutions = append(solutions, h.Solved)
		}
		s = job.Tabulate(solutions)
		caption = "By `auto`."
	}
	markup := table{job.Columns, min(s.Rows, mostRows), s.Row}.markup()
	markup.Caption = caption
	if s.Rows > mostRows {
		markup.Caption += fmt.Sprintf(" These are the first %d of %d rows; `solve` gives them all.", mostRows, s.Rows)
	}
	return markup
}
