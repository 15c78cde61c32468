package cli

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/bellmark/bellmark/replicate/scenarios"
)

// asProgram is the argument that makes the test binary a method in another language.
const asProgram = "as-program"

// standIn solves brock-mirman and bus-engine from their true tables, with c too large by a share of slip/nodes.
// It notes each request in the file "asked". Its arguments are the folder of the tables, its columns and the slip.
func standIn(truths, columns, slip string) {
	requests := json.NewDecoder(os.Stdin)
	asked, _ := os.OpenFile("asked", os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	for {
		var r struct {
			Model, File string
			Nodes       float64
			Parameters  struct{ Beta float64 }
		}
		if requests.Decode(&r) != nil {
			return
		}
		_, err := os.Stat(r.File)
		fmt.Fprintln(asked, r.Model, r.Nodes, r.Parameters.Beta, err)
		switch {
		case columns == "crash":
			fmt.Fprintln(os.Stderr, "a traceback")
			os.Exit(4)
		case columns == "hang":
			time.Sleep(time.Minute)
		case columns == "skip" || r.Model != "brock-mirman" && r.Model != "bus-engine":
			fmt.Println(`{"skip": "not mine"}`)
			continue
		}
		share, _ := strconv.ParseFloat(slip, 64)
		table := trueColumns(truths+"/"+r.Model+".csv", strings.Split(columns, ","))
		for i := range table["c"] {
			table["c"][i] *= 1 + share/r.Nodes
		}
		encoded, _ := json.Marshal(table)
		fmt.Printf(`{"seconds": 1e-5, "columns": %s}`+"\n", encoded)
	}
}

// trueColumns has one row for each point: with taste shocks, that of replacing the engine.
func trueColumns(path string, names []string) map[string][]float64 {
	text, _ := os.ReadFile(path)
	rows, _ := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	replace := slices.Index(rows[0], "replace")
	table := map[string][]float64{}
	for _, row := range rows[1:] {
		for k, name := range rows[0] {
			if slices.Contains(names, name) && (replace < 0 || row[replace] == "1") {
				number, _ := strconv.ParseFloat(row[k], 64)
				table[name] = append(table[name], number)
			}
		}
	}
	return table
}

// A host runs commands with stand-ins, in a folder that has brock-mirman.toml.
type host struct {
	*testing.T
	self, truths string
}

func newHost(t *testing.T) host {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	// Without [exact], the race is on whatever columns the programs have.
	text, _, _ := strings.Cut(starter(t, "brock-mirman"), "\n[exact]")
	t.Chdir(t.TempDir())
	write(t, "brock-mirman.toml", text)
	return host{t, self, dir + "/../model/testdata/truth"}
}

// call takes programs as "NAME COLUMNS SLIP".
func (h host) call(want int, line string, programs ...string) (stdout, stderr string) {
	h.Helper()
	args := strings.Fields(line)
	for _, program := range programs {
		name, rest, _ := strings.Cut(program, " ")
		args = append(args, "--with", fmt.Sprintf(`%s="%s" %s "%s" %s`, name, h.self, asProgram, h.truths, rest))
	}
	var out, errs strings.Builder
	got := Program{Scenarios: scenarios.All()}.Main(h.Context(), args, &out, &errs)
	if got != want {
		h.Fatalf("%s: exit status %d, want %d\n%s%s", line, got, want, &out, &errs)
	}
	return out.String(), errs.String()
}

func rowsOf(t *testing.T, table, method string) []record {
	t.Helper()
	return slices.DeleteFunc(records(t, table), func(r record) bool { return r["method"] != method })
}

func TestAProgramIsRacedOnItsColumnsByItsOwnClock(t *testing.T) {
	h := newHost(t)
	out, errs := h.call(0, "race brock-mirman.toml --method mine --format csv", "mine c 0.5")
	rows := rowsOf(t, out, "mine")
	for _, row := range rows {
		miss := row.number(t, "error") * row.number(t, "nodes")
		if math.Abs(miss-0.5) > 0.01 || row["seconds"] != "1e-05" || row["note"] != "scored on c" {
			t.Errorf("got the row %v", row)
		}
	}
	contains(t, errs, "the errors are those of c alone")
	var want string
	for _, nodes := range []int{5, 5, 10, 20, 40, 80} {
		want += fmt.Sprintf("brock-mirman %d 0.96 <nil>\n", nodes)
	}
	if diff := cmp.Diff(want, read(t, "asked")); diff != "" || len(rows) != 5 {
		t.Errorf("there are %d rows, and the requests differ:\n%s", len(rows), diff)
	}
}

func TestProgramsWithDifferentColumnsShareARace(t *testing.T) {
	h := newHost(t)
	const race = "race brock-mirman.toml --method a --format csv"
	out, _ := h.call(0, race, "a value 0", "b c,value 0.5")
	contains(t, rowsOf(t, out, "b")[0]["note"], "scored on value; on c, value its error is 0.1")
	out, errs := h.call(0, race, "a value 0", "b c 0.5")
	contains(t, out, "scored on value", "scored on c")
	contains(t, errs, "no column in common")
}

func TestARaceGoesOnWithoutAProgramThatFails(t *testing.T) {
	h := newHost(t)
	out, errs := h.call(0, "race brock-mirman.toml --method a --set beta=0.96,0.9 --format csv",
		"a crash 0", "b skip 0", "c c 1")
	var got []string
	for _, row := range slices.Concat(rowsOf(t, out, "a"), rowsOf(t, out, "b")) {
		got = append(got, strings.Join([]string{row["beta"], row["nodes"], row["status"], row["note"]}, ","))
	}
	want := []string{
		"0.96,5,failed,the program crashed (exit status 4)", "0.96,,skipped,not mine", "0.9,,skipped,not mine",
	}
	if diff := cmp.Diff(want, got); diff != "" || len(rowsOf(t, out, "c")) != 10 {
		t.Errorf("%s\n%s", diff, out)
	}
	contains(t, errs, "a traceback")
	contains(t, read(t, "asked"), "brock-mirman 80 0.9 <nil>")
}

func TestAProgramThatHangsTimesOut(t *testing.T) {
	h := newHost(t)
	// The judge has the same time limit, so its model is one that takes no time.
	write(t, "once.toml", `model = "bellman"
periods = 1
maximize = "w*c"
discount = 1
state.w = { values = [1], next = "w" }
control.c = { values = [0, 1] }
`)
	out, _ := h.call(0, "race once.toml --method a --timeout 2s --format csv", "a hang 0")
	contains(t, out, "a,,,,failed,timed out after 2s")
	_, errs := h.call(1, "run textbook --method a --set model=cake --timeout 1s", "a hang 0")
	contains(t, errs, "timed out after 1s", "not asked")
}

func TestWithIsRefusedWhereItMeansNothing(t *testing.T) {
	h := newHost(t)
	write(t, "lq.toml", starter(t, "lq"))
	for line, cause := range map[string]string{
		"race lq.toml --with a=b":             "--with is for a model in formulas",
		"race brock-mirman.toml --with egm=b": "egm is a method already",
		"race brock-mirman.toml --with b":     "NAME=COMMAND",
		"run textbook --with cubic=b":         "cubic is a method already",
		"run growth-table --with a=b":         "--with is for the scenario textbook",
		"check brock-mirman.toml --with a=b":  "give it to bellmark race",
	} {
		_, errs := h.call(2, line)
		contains(t, errs, cause)
	}
}

func TestAProgramsRowsGoThroughShardsTheReportAndTheGate(t *testing.T) {
	h := newHost(t)
	const cells = " textbook --method smolyak --set model=brock-mirman,cake --set nodes=4,5"
	const mine = "mine c 0.002"
	h.call(0, "run"+cells+" --shard 1/2 --out one", mine)
	h.call(0, "run"+cells+" --shard 2/2 --out two", mine)
	asked := read(t, "asked")
	h.call(0, "merge one two --out all")
	if read(t, "asked") != asked {
		t.Error("merge has started a command that only a file names")
	}
	results := read(t, "all/results/textbook.csv")
	contains(t, results, "mine,brock-mirman,4,error,0.000", ",ok,,,scored on c", "mine,cake,5,error,,skipped,,,not mine")
	contains(t, read(t, "all/results/timings.bench"), "mine", " 10000 ns/op")
	contains(t, read(t, "all/figures/textbook-smooth.svg"), "mine")
	h.call(0, "report --check --out all")

	const check = "check" + cells + " --baseline all/results"
	h.call(0, check, mine)
	out, _ := h.call(1, check, "mine c 0.004")
	contains(t, out, "mine", "brock-mirman")
}

func TestAProgramHasOneRowForAPointUnderTasteShocks(t *testing.T) {
	h := newHost(t)
	const run = "run textbook --method a --set model=bus-engine --set nodes=0"
	h.call(0, run, "a value 0", "b replace,probability 0")
	rows := records(t, read(t, "runs/results/textbook.csv"))
	for _, row := range rows {
		if len(rows) != 2 || row["status"] != "ok" || row.number(t, "value") > 1e-7 {
			t.Errorf("got %v", rows)
		}
	}
	_, errs := h.call(1, run, "a probability 0")
	contains(t, errs, "the column replace is missing")
}
