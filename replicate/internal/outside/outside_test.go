package outside

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gofrs/flock"
	"github.com/google/go-cmp/cmp"
)

const (
	asProgram = "as-program"
	sound     = `{"seconds": 0.25, "columns": {"c": [1, 2]}}`
)

// TestMain lets the test binary stand in for a program: as-program BEHAVIOUR LOCKFILE.
func TestMain(m *testing.M) {
	if len(os.Args) < 4 || os.Args[1] != asProgram {
		os.Exit(m.Run())
	}
	behave(os.Args[2], os.Args[3])
}

// behave first starts a child that would outlive the program. Both hold a lock, which shows that they are alive.
func behave(behaviour, lockFile string) {
	lock := flock.New(lockFile)
	if lock.RLock() != nil {
		os.Exit(9)
	}
	defer lock.Close()
	if behaviour == "child" {
		fmt.Fprintln(os.Stderr)
		time.Sleep(time.Minute)
		return
	}
	startChild(lockFile, behaviour != "closes its output")
	fmt.Fprintln(os.Stderr, "started")
	if behaviour == "never reads" {
		time.Sleep(time.Minute)
	}
	requests := bufio.NewScanner(os.Stdin)
	for count := 1; requests.Scan(); count++ {
		respond(behaviour, count, requests.Bytes())
	}
	if behaviour == "lingers" {
		time.Sleep(time.Minute)
	}
	fmt.Fprintln(os.Stderr, "ended")
}

func startChild(lockFile string, sharesOutput bool) {
	child := exec.Command(os.Args[0], asProgram, "child", lockFile)
	if sharesOutput {
		child.Stdout = os.Stdout
	}
	ready, err := child.StderrPipe()
	if err != nil || child.Start() != nil {
		os.Exit(9)
	}
	_, _ = ready.Read(make([]byte, 1))
}

func respond(behaviour string, count int, request []byte) {
	switch behaviour {
	case "counts":
		fmt.Printf(`{"seconds": %d, "columns": {"c": [1, 2]}}`+"\r\n", count)
	case "reads the file":
		var r struct{ File string }
		_ = json.Unmarshal(request, &r)
		text, _ := os.ReadFile(r.File)
		fmt.Printf(`{"skip": %q}`+"\n", string(text)+" in "+r.File)
	case "complains once":
		fmt.Println([]string{`{"error": "no luck"}`, sound}[min(count-1, 1)])
	case "lingers":
		fmt.Println(sound)
	case "crashes":
		os.Exit(3)
	case "answers once":
		fmt.Println(sound)
		os.Exit(0)
	case "closes its output":
		os.Stdout.Close()
	case "hangs", "stalls in a line":
		fmt.Print(map[string]string{"stalls in a line": "{"}[behaviour])
		time.Sleep(time.Minute)
	case "never ends its line":
		for block := strings.Repeat("1", 1<<20); ; {
			fmt.Print(block)
		}
	case "answers twice":
		fmt.Print(sound + "\n" + sound + "\n")
	case "chatters":
		fmt.Println("iteration 1")
	case "gives NaN":
		fmt.Println(`{"seconds": 1, "columns": {"c": [1, NaN]}}`)
	case "is short":
		fmt.Println(`{"seconds": 1, "columns": {"c": [1]}}`)
	}
}

var twoPoints = Request{
	Model: "m", File: "/m.toml", Nodes: 10, Points: map[string][]float64{"a": {0, 1}}, Answers: []string{"c", "value"},
}

// A standIn is the test binary as a program.
type standIn struct {
	*Program
	lockFile string
	stderr   *strings.Builder
}

func newStandIn(t *testing.T, behaviour string) standIn {
	s := standIn{lockFile: filepath.Join(t.TempDir(), "alive"), stderr: new(strings.Builder)}
	line := fmt.Sprintf(`"%s" %s "%s" "%s"`, os.Args[0], asProgram, behaviour, s.lockFile)
	s.Program = New(Command{Name: "test", Line: line}, s.stderr)
	t.Cleanup(s.Close)
	return s
}

// checkGone fails unless the program and its child have let go of their lock.
func (s standIn) checkGone(t *testing.T) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	lock := flock.New(s.lockFile)
	defer lock.Close()
	locked, err := lock.TryLockContext(ctx, time.Millisecond)
	if !locked {
		t.Errorf("a process is left behind: %v", err)
	}
}

func TestTheFirstSolveIsRepeatedAndItsTimeDropped(t *testing.T) {
	p := newStandIn(t, "counts")
	for _, want := range []time.Duration{2 * time.Second, 3 * time.Second} {
		reply, err := p.Ask(t.Context(), twoPoints)
		diff := cmp.Diff(Reply{Elapsed: want, Columns: map[string][]float64{"c": {1, 2}}}, reply)
		if err != nil || diff != "" {
			t.Error(err, diff)
		}
	}
	p.Close()
	p.checkGone(t)
	if got := p.stderr.String(); got != "started\nended\n" {
		t.Errorf("its standard error is %q", got)
	}
}

func TestABreachStopsTheProgramAndAllThatItStarted(t *testing.T) {
	for behaviour, cause := range map[string]string{
		"crashes":             "the program crashed (exit status 3)",
		"answers once":        "ended without a reply",
		"closes its output":   "closed its standard output",
		"never ends its line": "over the limit of 64 MiB",
		"answers twice":       "answers no request",
		"chatters":            `the line "iteration 1" is not a JSON object`,
		"gives NaN":           `the column c has "NaN" at point 2 of 2`,
		"is short":            "the column c has the length 1, and there are 2 points",
	} {
		t.Run(behaviour, func(t *testing.T) {
			t.Parallel()
			p := newStandIn(t, behaviour)
			for _, prefix := range []string{"", "not asked"} {
				_, err := p.Ask(t.Context(), twoPoints)
				if err == nil || !strings.HasPrefix(err.Error(), prefix) || !strings.Contains(err.Error(), cause) {
					t.Errorf("got %v, want %q and %q", err, prefix, cause)
				}
			}
			p.checkGone(t)
		})
	}
}

func TestTheEndOfTheContextStopsAProgramThatHangs(t *testing.T) {
	// This request is more than a pipe holds.
	large := twoPoints
	large.Points = map[string][]float64{"a": make([]float64, 200_000)}
	for behaviour, r := range map[string]Request{"hangs": twoPoints, "stalls in a line": twoPoints, "never reads": large} {
		t.Run(behaviour, func(t *testing.T) {
			t.Parallel()
			p := newStandIn(t, behaviour)
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := p.Ask(ctx, r)
			if !errors.Is(err, context.DeadlineExceeded) || !p.Stopped() {
				t.Errorf("got %v", err)
			}
			p.checkGone(t)
		})
	}
}

func TestCloseStopsAProgramThatOutlastsItsInput(t *testing.T) {
	t.Parallel()
	p := newStandIn(t, "lingers")
	_, err := p.Ask(t.Context(), twoPoints)
	if err != nil {
		t.Fatal(err)
	}
	p.Close()
	p.checkGone(t)
}

func TestAProgramGoesOnAfterItsOwnError(t *testing.T) {
	p := newStandIn(t, "complains once")
	_, first := p.Ask(t.Context(), twoPoints)
	_, second := p.Ask(t.Context(), twoPoints)
	if first == nil || first.Error() != "the program says: no luck" || second != nil {
		t.Errorf("got %v, and then %v", first, second)
	}
}

func TestAModelWithoutAFileGetsOneUntilTheEnd(t *testing.T) {
	p := newStandIn(t, "reads the file")
	r := twoPoints
	r.File, r.Text = "", []byte("formulas")
	_, err := p.Ask(t.Context(), r)
	skip, _ := errors.AsType[Skip](err)
	path, found := strings.CutPrefix(string(skip), "formulas in ")
	if !found || filepath.Base(path) != "m.toml" {
		t.Fatalf("got %v", err)
	}
	p.Close()
	_, err = os.Stat(path)
	if !errors.Is(err, os.ErrNotExist) {
		t.Errorf("%s is left behind", path)
	}
}

func TestAProgramThatCannotStartSaysSo(t *testing.T) {
	for cause, p := range map[string]*Program{
		"cannot be started": New(Command{"x", "no-such-program"}, os.Stderr),
		"no flag":           Absent("x"),
	} {
		_, err := p.Ask(t.Context(), twoPoints)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
		p.Close()
	}
}

func TestARequestIsOneLineOfNumbersAndLists(t *testing.T) {
	r := twoPoints
	r.Periods = 3
	r.Parameters = map[string]Parameter{
		"beta": {Value: 0.96}, "cap": {Value: math.Inf(1)}, "p": {List: []float64{1}}, "q": {Rows: [][]float64{{1}, {2}}},
	}
	line, err := r.line()
	want := `{"protocol":1,"model":"m","file":"/m.toml","parameters":{"beta":0.96,"cap":1.7976931348623157e+308,` +
		`"p":[1],"q":[[1],[2]]},"periods":3,"nodes":10,"points":{"a":[0,1]}}` + "\n"
	if diff := cmp.Diff(want, string(line)); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestAReplyIsReadAsOtherLanguagesWriteIt(t *testing.T) {
	onePoint := twoPoints
	onePoint.Points = map[string][]float64{"a": {0}}
	line := ` {"seconds": 0, "error": null, "sweeps": 7, "columns": {"a": 0, "c": true, "value": [ -1E2 ], "V": "x"}} `
	got, err := parseReply([]byte(line), onePoint)
	want := Reply{time.Microsecond, map[string][]float64{"c": {1}, "value": {-100}}, []string{"V"}}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestABadReplyGetsItsCause(t *testing.T) {
	for line, cause := range map[string]string{
		``:                           "not a JSON object",
		`[1, 2]`:                     "not a JSON object",
		`{"seconds": 1`:              "is not JSON",
		`{} {}`:                      "is not JSON",
		`{}`:                         `none of "columns"`,
		`{"skip": ""}`:               "no reason was given",
		`{"error": "a\n\u001b b"}`:   "says: a b",
		`{"skip": true}`:             `"skip" cannot be a JSON bool`,
		`{"columns": [1, 2]}`:        `"columns" cannot be a JSON array`,
		`{"columns": {"c": [1, 2]}}`: `no "seconds"`,

		`{"seconds": -1, "columns": {"c": [1, 2]}}`:        "no time",
		`{"seconds": NaN, "columns": {"c": [1, 2]}}`:       `"seconds" cannot be`,
		`{"seconds": 1, "columns": {"C": [1, 2]}}`:         "none of the columns c, value",
		`{"seconds": 1, "columns": {"c": [1, 2, 3]}}`:      "the length 3",
		`{"seconds": 1, "columns": {"c": null}}`:           "the length 0",
		`{"seconds": 1, "columns": {"c": [null, 2]}}`:      "stand for NaN, at point 1",
		`{"seconds": 1, "columns": {"c": [1, "NA"]}}`:      `"NA" at point 2`,
		`{"seconds": 1, "columns": {"c": [1, -Infinity]}}`: `"-Infinity" at point 2`,
		`{"seconds": 1, "columns": {"c": [1, 1e999]}}`:     "1e999 at point 2",
		`{"seconds": 1, "columns": {"c": [[1], [2]]}}`:     "[1] at point 1",
	} {
		_, err := parseReply([]byte(line), twoPoints)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", line, err, cause)
		}
	}
}

func TestACommandIsSplitIntoWordsAndNothingIsExpanded(t *testing.T) {
	commands, err := ParseCommands([]string{`R=run "my file" --x=$HOME *;`})
	if err != nil {
		t.Fatal(err)
	}
	words, err := commands[0].words()
	if diff := cmp.Diff([]string{"run", "my file", "--x=$HOME", "*;"}, words); err != nil || diff != "" {
		t.Error(err, diff)
	}
	for cause, texts := range map[string][]string{
		"NAME=COMMAND":        {"python3 solve.py"},
		"must be a letter":    {"python3 solve.py --x=1"},
		"there is no command": {"a= "},
		"two programs":        {"a=x", "a=y"},
	} {
		_, err := ParseCommands(texts)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", texts, err, cause)
		}
	}
}
