package doctest

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const root = "../../.."

var (
	update = flag.Bool("update", false, "rewrite the pages with what their commands print")
	bin    = flag.String("bin", "", "use the bellmark in this folder, and not the one that a page installs")
)

var (
	fence    = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	indented = regexp.MustCompile(`\n\n(    |\t)`)
	fileName = regexp.MustCompile("`([\\w-]+\\.toml)`")
	// drawing matches the flags that write a file.
	drawing = regexp.MustCompile(`--(?:plot|html) (\S+)`)
)

func TestThePagesShowWhatTheirCommandsPrint(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no sh")
	}
	watchSources(t)
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(filepath.Base(page), func(t *testing.T) {
			r := reader{t: t, page: filepath.Join(root, page), dir: t.TempDir(), installed: t.TempDir()}
			r.follow()
		})
	}
}

// watchSources tells go test's cache that the result depends on the program, which another process builds.
func watchSources(t *testing.T) {
	for _, top := range []string{"methods", "reference", "replicate"} {
		err := filepath.WalkDir(filepath.Join(root, top), func(_ string, _ fs.DirEntry, err error) error { return err })
		if err != nil {
			t.Fatal(err)
		}
	}
}

// A reader follows one page.
type reader struct {
	t              *testing.T
	page           string
	text           string
	dir, installed string // where the reader works, and where go install puts the program
	status         int    // of the last command
	commands       int
}

func (r *reader) follow() {
	data, err := os.ReadFile(r.page)
	if err != nil {
		r.t.Fatal(err)
	}
	r.text = strings.ReplaceAll(string(data), "\r", "")
	if indented.MatchString(fence.ReplaceAllString(r.text, "fence")) {
		r.t.Error("an indented block would not be run; fence it")
	}
	var rewritten strings.Builder
	done := 0
	for _, at := range fence.FindAllStringSubmatchIndex(r.text, -1) {
		language := r.text[at[2]:at[3]]
		body := r.text[at[4]:at[5]]
		switch language {
		case "sh":
			r.inClone(body)
		case "toml":
			r.save(r.text[:at[0]], body)
		case "console":
			body = r.console(body)
		default:
			r.t.Errorf("nothing runs a block in %q", language)
		}
		rewritten.WriteString(r.text[done:at[4]] + body)
		done = at[5]
	}
	if r.commands == 0 {
		r.t.Error("the page has no command with output")
	}
	if *update {
		r.write(r.page, []byte(rewritten.String()+r.text[done:]))
	}
}

func (r *reader) write(path string, data []byte) {
	if err := os.WriteFile(path, data, 0o666); err != nil {
		r.t.Fatal(err)
	}
}

// shell runs a command line, and keeps its exit status.
func (r *reader) shell(dir, line string) (stdout, stderr string) {
	command := exec.CommandContext(r.t.Context(), "sh", "-c", fmt.Sprintf("(exit %d); %s", r.status, line))
	command.Dir = dir
	path := strings.Join([]string{r.programs(), os.Getenv("PATH")}, string(os.PathListSeparator))
	command.Env = append(os.Environ(), "GOBIN="+r.installed, "PATH="+path)
	var errs strings.Builder
	command.Stderr = &errs
	out, err := command.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		r.t.Fatal(err)
	}
	r.status = command.ProcessState.ExitCode()
	return string(out), errs.String()
}

func (r *reader) programs() string {
	if *bin != "" {
		return *bin
	}
	return r.installed
}

func (r *reader) inClone(lines string) {
	for line := range strings.Lines(lines) {
		// make test would run this test again, and make replicate would replace the results.
		if targets, isMake := strings.CutPrefix(line, "make "); isMake {
			line = "make --dry-run " + targets
		}
		_, stderr := r.shell(root, line)
		if r.status != 0 {
			r.t.Fatalf("%s\n%s", line, stderr)
		}
	}
}

func (r *reader) save(before, model string) {
	paragraphs := strings.Split(strings.TrimSpace(before), "\n\n")
	names := fileName.FindAllStringSubmatch(paragraphs[len(paragraphs)-1], -1)
	if names == nil {
		r.t.Fatalf("no file is named before the model\n%s", model)
	}
	r.write(filepath.Join(r.dir, names[len(names)-1][1]), []byte(model))
}

// console runs a block's commands, and returns the block as it should be.
func (r *reader) console(block string) string {
	if _, err := exec.LookPath(filepath.Join(r.programs(), "bellmark")); err != nil {
		r.t.Fatalf("the page has not installed bellmark: %v", err)
	}
	if !strings.HasPrefix(block, "$ ") {
		r.t.Fatalf("a block starts without a command:\n%s", block)
	}
	steps := strings.Split("\n"+strings.TrimSuffix(block, "\n"), "\n$ ")[1:]
	var actual strings.Builder
	for i, step := range steps {
		line, shown, _ := strings.Cut(step, "\n")
		printed, stderr := r.shell(r.dir, line)
		r.commands++
		statusShown := i+1 < len(steps) && strings.HasPrefix(steps[i+1], "echo $?")
		if r.status != 0 && !statusShown {
			r.t.Fatalf("%s: exit status %d\n%s", line, r.status, stderr)
		}
		err := compare(line, shown, printed)
		if err != nil && !*update {
			r.t.Errorf("%s: %v\nthe page shows\n%s\nand it prints\n%s", line, err, shown, printed)
		}
		r.collectFiles(line)
		actual.WriteString("$ " + line + "\n" + printed)
	}
	return actual.String()
}

// collectFiles checks that a command wrote its files. An update copies those that the page shows.
func (r *reader) collectFiles(line string) {
	for _, found := range drawing.FindAllStringSubmatch(line, -1) {
		name := found[1]
		data, err := os.ReadFile(filepath.Join(r.dir, name))
		if len(data) == 0 {
			r.t.Errorf("%s wrote no %s: %v", line, name, err)
		}
		if *update && strings.Contains(r.text, "]("+name+")") {
			r.write(filepath.Join(filepath.Dir(r.page), name), data)
		}
	}
}
