// Package textest lets tests set LaTeX with the real pdflatex.
package textest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// required names the variable that .ci/run sets, to make a missing TeX a failure.
const required = "BELLMARK_NEED_TEX"

// Need skips the test, or fails it in CI, unless pdflatex and booktabs are installed.
func Need(t *testing.T) {
	t.Helper()
	_, err := exec.LookPath("pdflatex")
	if err == nil {
		err = exec.Command("kpsewhich", "booktabs.sty").Run()
	}
	if err == nil {
		return
	}
	if os.Getenv(required) != "" {
		t.Fatalf("%s is set, but there is no pdflatex with booktabs: %v", required, err)
	}
	t.Skip("no pdflatex with booktabs")
}

// complaint matches an error, a box that sticks out and a character that was dropped.
var complaint = regexp.MustCompile(`(?m)^(! |Overfull|Missing character|LaTeX Warning).*\n.*\n.*`)

// Fit sets the tables, each under a heading, in plain articles of 10, 11 and 12 points
// that load booktabs alone. It fails the test on any complaint of TeX's.
func Fit(t *testing.T, tables ...string) {
	t.Helper()
	var body strings.Builder
	for _, table := range tables {
		body.WriteString("\\section{Table}\n" + table + "\n")
	}
	dir := t.ArtifactDir() // go test -artifacts keeps the pages
	for _, points := range []int{10, 11, 12} {
		name := fmt.Sprintf("article%d", points)
		const frame = "\\documentclass[%dpt]{article}\n\\usepackage{booktabs}\n\\begin{document}\n%s\\end{document}\n"
		source := fmt.Appendf(nil, frame, points, &body)
		if err := os.WriteFile(filepath.Join(dir, name+".tex"), source, 0o666); err != nil {
			t.Fatal(err)
		}
		command := exec.CommandContext(t.Context(), "pdflatex", "-interaction=batchmode", "-no-shell-escape", name)
		command.Dir = dir
		if err := command.Run(); err != nil {
			t.Errorf("pdflatex %s: %v", name, err)
		}
		log, err := os.ReadFile(filepath.Join(dir, name+".log"))
		if err != nil {
			t.Fatal(err)
		}
		const mostShown = 10
		for _, found := range complaint.FindAll(log, mostShown) {
			t.Errorf("%s: %s", name, found)
		}
	}
}
