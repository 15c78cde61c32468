package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// When traceVariable is set, the test binary is a bellmark with the scenario of sweepToy.
// It adds each solved cell to the file of that name. If a file with the suffix .N is beside it,
// the process that comes to the cell n = N removes that file and kills itself.
const traceVariable = "BELLMARK_TEST_TRACE"

func TestMain(m *testing.M) {
	if len(os.Args) == 5 && os.Args[1] == asProgram {
		standIn(os.Args[2], os.Args[3], os.Args[4])
		return
	}
	trace := os.Getenv(traceVariable)
	if trace == "" {
		os.Exit(m.Run())
	}
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt)
	registry := sweepToy(func(c replicate.Case) {
		if os.Remove(trace+"."+c.Text("n")) == nil {
			self, _ := os.FindProcess(os.Getpid())
			_ = self.Kill()
			time.Sleep(time.Minute)
		}
		if file, err := os.OpenFile(trace, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644); err == nil {
			fmt.Fprintln(file, c.Text("n"))
			file.Close()
		}
		time.Sleep(time.Duration(c.Float("scale")-1) * time.Second)
	})
	os.Exit(Program{Scenarios: registry}.Main(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

const sweepCells = 24

// sweepToy has values that need every digit, curves, notes and a cell without an answer.
func sweepToy(solving func(replicate.Case)) []replicate.Scenario {
	method := toyMethod("root", func(_ context.Context, c replicate.Case) (replicate.Outcome, error) {
		solving(c)
		o := measured(1 / math.Sqrt(c.Float("n")))
		o.Curves = []replicate.Curve{{Name: "line", X: []float64{0, 1}, Y: []float64{0, c.Float("n")}}}
		if c.Int("n") == 5 {
			o = replicate.Outcome{Status: replicate.Diverged, Note: "a \"quoted\", γ"}
		}
		return o, nil
	})
	sizes := runner.Numbers(sweepCells + 1)[1:]
	method.Cases = replicate.Grid(replicate.Vary("n", sizes...), replicate.Vary("scale", 1))
	s := toy("sweep")
	s.Methods = []replicate.Method{method}
	s.Cost = func(_ string, c replicate.Case) float64 { return c.Float("n") }
	return []replicate.Scenario{s}
}

// process returns the toy bellmark as a process of its own, with its trace in the current folder.
func process(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	program, err := os.Executable()
	trace, traceErr := filepath.Abs("trace")
	if err != nil || traceErr != nil {
		t.Fatal(err, traceErr)
	}
	command := exec.CommandContext(t.Context(), program, args...)
	command.Env = append(os.Environ(), traceVariable+"="+trace)
	return command
}

// spawn runs it, and checks its exit status: -1 if it is killed.
func spawn(t *testing.T, want int, args ...string) string {
	t.Helper()
	command := process(t, args...)
	out, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != want && (want != -1 || err == nil) {
		t.Fatalf("%v: %v, want status %d\n%s", args, err, want, out)
	}
	return string(out)
}

// sameResults compares a folder with an unbroken run, but for the files that hold times and flags.
func sameResults(t *testing.T, dir string) {
	t.Helper()
	whole := t.TempDir()
	call(t, sweepToy(func(replicate.Case) {}), 0, "run --out "+whole)
	got := snapshot(t, dir)
	for path, want := range snapshot(t, whole) {
		if name := filepath.Base(path); name != store.TimingFile && name != store.ManifestFile {
			if diff := cmp.Diff(want, got[path]); diff != "" {
				t.Errorf("%s:\n%s", path, diff)
			}
		}
	}
	timings := got["results/"+store.TimingFile]
	if strings.Count(timings, "ns/op") != sweepCells-1 || !strings.Contains(timings, "cpu: "+store.Here(1, nil).CPU) {
		t.Errorf("the timings are\n%s", timings)
	}
}

func solvedOnce(t *testing.T) {
	t.Helper()
	if solved := strings.Fields(read(t, "trace")); len(solved) != sweepCells {
		t.Errorf("solved %d cells in all, want each of %d once: %v", len(solved), sweepCells, solved)
	}
}

func TestKillsLoseNoFinishedCell(t *testing.T) {
	t.Chdir(t.TempDir())
	kills := []string{"1", "7", "12", "19", "24"}
	for _, n := range kills {
		write(t, "trace."+n, "")
	}
	for range kills {
		spawn(t, -1, "run", "--jobs=1", "--resume")
	}
	spawn(t, 0, "run", "--resume")
	solvedOnce(t)
	sameResults(t, ".")
}

func journalIn(t *testing.T, dir string) string {
	t.Helper()
	paths, err := filepath.Glob(dir + "/*.cells")
	if len(paths) != 1 {
		t.Fatal(paths, err)
	}
	return paths[0]
}

// A full disk or a crash can cut the journal off at any byte.
func TestHalfWrittenCellsAreSolvedAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	var solved atomic.Int64
	registry := sweepToy(func(replicate.Case) { solved.Add(1) })
	call(t, registry, 0, "run")
	path := journalIn(t, store.WorkDir)
	whole := read(t, path)
	for cut := 0; cut < len(whole); cut += 331 {
		write(t, path, whole[:cut])
		solved.Store(0)
		call(t, registry, 0, "run --resume")
		if kept := max(0, strings.Count(whole[:cut+1], "\n")-2); solved.Load() != int64(sweepCells-kept) {
			t.Errorf("cut at byte %d: solved %d with %d kept", cut, solved.Load(), kept)
		}
		sameResults(t, ".")
	}
	write(t, path, strings.Replace(whole, `"Value":1}`, `"Value":2}`, 1))
	for _, step := range []struct {
		line   string
		solves int64
	}{
		{"run --resume", 1},
		{"run --resume", 0},
		{"run", sweepCells},
		{"check", sweepCells},
		{"run --resume --set n=1,2 --out other", 2},
	} {
		solved.Store(0)
		call(t, registry, 0, step.line)
		if solved.Load() != step.solves {
			t.Errorf("%s solved %d cells, want %d", step.line, solved.Load(), step.solves)
		}
	}
	sameResults(t, ".")
}

// otherBuild runs a copy of the toy bellmark that differs in one byte.
func otherBuild(t *testing.T, args ...string) string {
	t.Helper()
	command := process(t, args...)
	program := read(t, command.Path) + "\x00"
	command.Path = filepath.Join(t.TempDir(), "other.exe")
	if err := os.WriteFile(command.Path, []byte(program), 0o755); err != nil {
		t.Fatal(err)
	}
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

func TestAnotherBuildReusesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	call(t, sweepToy(func(replicate.Case) {}), 0, "run")
	contains(t, otherBuild(t, "run", "--resume"), "another build")
	solvedOnce(t)
}

func TestOneFolderTakesOneRun(t *testing.T) {
	t.Chdir(t.TempDir())
	var second strings.Builder
	statuses := map[int]bool{}
	call(t, sweepToy(func(replicate.Case) {
		for _, command := range []string{"run", "report"} {
			statuses[Program{Scenarios: toys()}.Main(t.Context(), []string{command}, io.Discard, &second)] = true
		}
	}), 0, "run --jobs 1")
	contains(t, second.String(), "another bellmark is writing")
	if len(statuses) != 1 || !statuses[2] {
		t.Error("the other runs ended with", statuses)
	}
	sameResults(t, ".")
}

func TestShardsMergeToOneRun(t *testing.T) {
	t.Chdir(t.TempDir())
	registry := sweepToy(func(replicate.Case) {})
	for i := 1; i <= 3; i++ {
		spawn(t, 0, "run", fmt.Sprintf("--shard=%d/3", i), fmt.Sprintf("--out=s%d", i))
		listed, _ := call(t, registry, 0, fmt.Sprintf("run --dry-run --shard %d/3", i))
		cost := 0
		for line := range strings.Lines(listed) {
			var n int
			_, _ = fmt.Sscanf(line, "sweep  root  n=%d", &n)
			cost += n
		}
		if cost != sweepCells*(sweepCells+1)/2/3 {
			t.Errorf("shard %d costs %d", i, cost)
		}
	}
	solvedOnce(t)
	call(t, registry, 0, "merge s3 s1 s2 --out joined")
	sameResults(t, "joined")

	call(t, registry, 0, "run --shard 3/3 --set n=1,2,3 --out set")
	call(t, registry, 0, "run --shard 3/4 --out four")
	otherBuild(t, "run", "--shard=3/3", "--out=rebuilt")
	call(t, registry, 0, "run --shard 3/3 --out cut")
	path := journalIn(t, "cut/shards")
	write(t, path, read(t, path)[:len(read(t, path))-9])
	for third, want := range map[string]string{
		"": "missing shards: 3/3", "s3 s1": "shard 1/3 is repeated", "set": "different sweeps", "four": "is one of 4",
		"rebuilt": "different builds", "cut": "lacks 1 of its 8 cells", "nowhere": "nowhere holds no shard",
	} {
		_, stderr := call(t, registry, 2, "merge --out refused s1 s2 "+third)
		contains(t, stderr, want)
	}
	for _, shard := range []string{"0/3", "4/3", "1", "1/x"} {
		call(t, registry, 2, "run --shard "+shard)
	}
}

func TestADryRunWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	stdout, _ := call(t, toys(), 0, "run second --dry-run --set n=3,5")
	entries, _ := os.ReadDir(".")
	if len(entries) > 0 || stdout != "second  inverse  n=3 scale=1\nsecond  inverse  n=5 scale=1\n2 cells\n" {
		t.Errorf("wrote %v and listed\n%s", entries, stdout)
	}
}

// BenchmarkSweep runs 10,000 cells of a millisecond or so on one thread, and reports the share
// of the time that is spent outside their solves and scorers.
func BenchmarkSweep(b *testing.B) {
	s, err := runner.Find(scenarios.All(), "portfolio-hermite")
	if err != nil {
		b.Fatal(err)
	}
	var inside time.Duration
	method := &s.Methods[slices.Index(s.MethodNames(), "rational")]
	solve := method.Solve
	method.Solve = func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		start := time.Now()
		score, err := solve(ctx, c)
		inside += time.Since(start)
		return func(ctx context.Context) (replicate.Outcome, error) {
			defer func(start time.Time) { inside += time.Since(start) }(time.Now())
			return score(ctx)
		}, err
	}
	args := []string{"run", "--jobs=1", "--method=rational", "--set=t=4", "--out=" + b.TempDir()}
	for k := range 20 {
		args = append(args, fmt.Sprintf("--set=nodes=%d", 5+k))
	}
	for k := range 500 {
		args = append(args, fmt.Sprintf("--set=gamma=%g", 2+float64(k)/128))
	}
	program := Program{Scenarios: []replicate.Scenario{*s}}
	for b.Loop() {
		if status := program.Main(b.Context(), args, io.Discard, io.Discard); status != 0 {
			b.Fatal("exit status", status)
		}
	}
	b.ReportMetric(100*(1-float64(inside)/float64(b.Elapsed())), "%harness")
}
