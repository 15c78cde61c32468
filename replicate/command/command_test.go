package command_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/replicate/command"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// The programs in docs/extending.md are built as another module, and used.
func TestTheManualsProgramsWork(t *testing.T) {
	if testing.Short() {
		t.Skip("builds two programs")
	}
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	read := func(path string) string {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.ReplaceAll(string(data), "\r", "")
	}
	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	run := func(status int, line, want string) string {
		t.Helper()
		words := strings.Fields(line)
		command := exec.Command(words[0], words[1:]...)
		out, err := command.CombinedOutput()
		if command.ProcessState.ExitCode() != status || !strings.Contains(string(out), want) {
			t.Fatalf("%s: %v, want status %d and %q in\n%s", line, err, status, want, out)
		}
		return string(out)
	}
	programs := regexp.MustCompile("(?s)```go\n(package main.*?)```").FindAllStringSubmatch(read(root+"/docs/extending.md"), -1)
	if len(programs) != 2 {
		t.Fatalf("%d programs in the manual", len(programs))
	}
	t.Chdir(t.TempDir())
	// Our own requirements are all that the module needs, so nothing is fetched.
	const ours = "github.com/bellmark/bellmark"
	write("go.mod", strings.Replace(read(root+"/go.mod"), ours, "example.com/mine", 1)+"require "+ours+" v0.0.0\nreplace "+ours+" => "+strconv.Quote(root)+"\n")
	write("go.sum", read(root+"/go.sum"))
	build := func(program string) { write("main.go", program); run(0, "go build -o mine.exe .", "") }

	build(programs[0][1])
	for _, s := range scenarios.All() {
		if slices.Contains(s.MethodNames(), "schumaker") {
			run(0, "./mine.exe list "+s.Name, "log-cubic")
		}
	}
	run(0, "./mine.exe run portfolio-gamma", "wrote")
	if !strings.Contains(read("results/portfolio-gamma.md"), "log-cubic") {
		t.Error("the fit is not in the report")
	}
	write("growth.toml", run(0, "./mine.exe example growth", "beta"))
	run(0, "./mine.exe race growth.toml --method log-cubic", "ok")
	run(0, "./mine.exe check portfolio-gamma", "passed")
	build(strings.Replace(programs[0][1], "slope / (1 + x)", "slope / (1.01 + x)", 1))
	run(1, "./mine.exe check portfolio-gamma", "log-cubic gamma=")

	build(programs[1][1])
	run(0, "./mine.exe run series", "wrote")
	run(0, "./mine.exe check series", "Compared 2 values")
}

func ExampleMain() {
	command.Main(command.Additions{Fits: []scenarios.Fit{{Name: "hermite-cubic", Fitter: approx.HermiteCubic{}}}})
}
