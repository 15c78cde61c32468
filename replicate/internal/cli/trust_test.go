package cli

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// column returns one column of a command's CSV.
func column(t *testing.T, text, name string) (cells []string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("%v in\n%s", err, text)
	}
	for k, heading := range rows[0] {
		for _, row := range rows[1:] {
			if heading == name {
				cells = append(cells, row[k])
			}
		}
	}
	return cells
}

func numbers(t *testing.T, text, name string) (values []float64) {
	t.Helper()
	for _, cell := range column(t, text, name) {
		value, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, value)
	}
	return values
}

func TestOrdinaryTablesByEveryMethod(t *testing.T) {
	machine := []float64{9460.0 / 127, 8260.0 / 127, 6609.0 / 127}
	for _, c := range []struct {
		call, actions, said string
		values              []float64
	}{
		{"dead-state.csv --discount 0.9", "go stay stay", "set by the largest values", []float64{18, 20, -1e16}},
		{"penalty.csv --discount 0.99", "run service replace stay", "", []float64{725.2120277563608, 715.9599074787972, 702.9599074787972, -1e11}},
		{"minus-inf.csv --discount 0.9", "ok", "", []float64{10}},
		{"cost.csv --discount 0.9", "0", "a cost to minimise", []float64{10}},
		{"done.csv --discount 0.9", "1 1 0", "the end of the problem", []float64{-1.9, -1, -1.9}},
		{"plain-names.csv --discount 0.9", "run service replace", `"next_state" as the next state`, machine},
		{"saved-twice.csv --discount 0.9", "run service replace", "row numbers", machine},
	} {
		for _, m := range solver.New().Tables {
			stdout, stderr := call(t, nil, 0, "solve testdata/"+c.call+" --format csv --method "+m.Name)
			contains(t, stderr, c.said)
			diff := cmp.Diff(c.values, numbers(t, stdout, "value"), cmpopts.EquateApprox(1e-12, 0))
			if diff != "" || strings.Join(column(t, stdout, "action"), " ") != c.actions {
				t.Errorf("%s by %s:\n%s%s", c.call, m.Name, stdout, diff)
			}
		}
	}
}

func TestTablesWithEndsAndProhibitions(t *testing.T) {
	t.Chdir(t.TempDir())
	const rewards, costs = "s,a,s',p,r\n", "from,choice,to,cost\n"
	for _, c := range []struct {
		table, flags string
		status       int
		answer, said string
	}{
		{rewards + "a,go,b,1,1\nb,stay,b,1,0", "--discount 0.9", 0, "a,go,1\nb,stay,0\n", ""},
		{rewards + "a,wait,a,1,0\na,go,b,1,1\nb,stay,b,1,0", "--discount 1", 0, "a,go,1\nb,stay,0\n", ""},
		{rewards + "a,risk,a,0.9,5\na,risk,b,0.1,5\na,safe,a,1,1\nb,x,b,1,-inf", "--discount 0.5", 0, "a,safe,2\nb,,-Inf\n", "infinite value"},
		{rewards + "a,go,b,1,5\nb,x,b,1,−Infinity", "--discount 1 --horizon 1", 0, "a,go,5\nb,,-Inf\n", ""},
		{rewards + "a,go,b,1,5\nb,x,b,1,-inf", "--discount 1 --horizon 2", 0, "a,,-Inf\nb,,-Inf\n", ""},
		{rewards + "a,no,a,0,-inf\na,never,none,1,-inf\na,ok,a,1,1\na,ok,a,0,-inf", "--discount 0.5", 0, "a,ok,2\n", ""},
		{rewards + "a,no,a,1,-1.7e308\na,ok,a,1,1", "--discount 0.5", 0, "a,ok,2\n", "read as infinite"},
		{costs + "a,x,b,2\na,y,c,9\na,z,c,inf\nb,x,c,3\nc,x,c,0", "--discount 1", 0, "a,x,5\nb,x,3\nc,x,0\n", "every move as certain"},
		{"state,action,next,reward,terminated\na,x,b,1,no\nb,x,,2,TRUE", "--discount 1", 0, "a,x,3\nb,x,2\n", ""},
		{rewards + "a,x,a,1,0\nb,x,b,1,1", "--discount 1", 1, "", `reward from state "b" is unbounded above`},
		{costs + "a,x,a,0\nb,x,b,1", "--discount 1", 1, "a,x,0\nb,,+Inf\n", `cost from state "b" is unbounded above`},
		{rewards + "a,x,b,1,1\nb,x,a,1,-1", "--discount 1", 1, "", `state "a" has no limit`},
		{rewards + "a,x,a,1,0", "--discount 1 --method upwind", 2, "", "--method auto"},
		{rewards + "a,x,a,1,inf", "--discount 0.5", 2, "", "t.csv:2: the reward"},
		{costs + "a,x,a,-inf", "--discount 0.5", 2, "", "t.csv:2: the cost"},
		{"s,a,s',r,done\na,x,a,1,maybe", "--discount 0.5", 2, "", "neither true nor false"},
		{"s,a,s',reward,cost\na,x,a,1,1", "--discount 0.5", 2, "", `"reward" and "cost" could both be`},
		{"state,action,state,reward\na,x,a,1", "--discount 0.5", 2, "", "appears twice"},
	} {
		write(t, "t.csv", c.table)
		stdout, stderr := call(t, nil, c.status, "solve t.csv --format csv "+c.flags)
		contains(t, stderr, c.said)
		rounded := ""
		for _, line := range strings.Fields(stdout)[min(1, len(stdout)):] {
			at := strings.LastIndex(line, ",") + 1
			value, _ := strconv.ParseFloat(line[at:], 64)
			rounded += fmt.Sprintf("%s%.13g\n", line[:at], value)
		}
		if rounded != c.answer {
			t.Errorf("%s\n%s gave\n%s", c.table, c.flags, stdout)
		}
	}
	write(t, "t.csv", rewards+"a,x,a,1,1\nb,x,b,1,-inf")
	stdout, _ := call(t, nil, 0, "solve t.csv --discount 0.5 --format json --plot t.svg")
	contains(t, stdout, `"action": null, "value": "-Inf"`)
	stdout, _ = call(t, nil, 0, "race t.csv --discount 0.5 --format csv")
	if strings.Contains(stdout, "NaN") {
		t.Error(stdout)
	}
}

func TestHopelessWorkStopsWithAWayOut(t *testing.T) {
	_, stderr := call(t, nil, 1, "solve testdata/cycle.csv --discount 0.9999999 --method modified-policy-iteration")
	contains(t, stderr, "at a pace", "--method auto")
	stdout, _ := call(t, nil, 0, "solve testdata/cycle.csv --discount 0.9999999 --format csv")
	const discount = 0.9999999
	if got, want := numbers(t, stdout, "value")[0], 1/(1-discount*discount); math.Abs(got/want-1) > 1e-8 {
		t.Errorf("got %v, want %v", got, want)
	}
	_, stderr = call(t, nil, 1, "solve testdata/cycle.csv --discount 0.999999999999999")
	contains(t, stderr, "more than a tenth")
}

// signalling is a writer that tells when it is written to.
type signalling struct {
	bytes.Buffer
	written chan struct{}
}

func (s *signalling) Write(p []byte) (int, error) {
	defer func() { s.written <- struct{}{} }()
	return s.Buffer.Write(p)
}

func TestLongWorkShowsProgress(t *testing.T) {
	out := &signalling{written: make(chan struct{}, 1)}
	beat := &heartbeat{w: out, pause: time.Hour, measure: "bound"}
	stop := beat.during("solving")
	<-out.written
	stop()
	beat.count(12, 0.5)
	contains(t, out.String()+beat.reached(), "still solving after", "sweep 12, bound 0.5")
}

// bestShare solves the first-order condition of a stock that returns 0.9 or 1.4 beside a bond of 1.02.
func bestShare(gamma float64) float64 {
	ratio := math.Pow(0.38/0.12, 1/gamma)
	return 1.02 * (ratio - 1) / (0.38 + 0.12*ratio)
}

func TestARoughAnswerSaysSo(t *testing.T) {
	share := bestShare(5)
	value := -0.25 * math.Pow((math.Pow(1.02-0.12*share, -4)+math.Pow(1.02+0.38*share, -4))/2, 40)
	stdout, _ := call(t, nil, 0, "solve testdata/forty-periods.toml --method certainty-equivalent --format csv")
	got := append(numbers(t, stdout, "stock_1"), numbers(t, stdout, "value")...)
	if diff := cmp.Diff([]float64{share, value}, got, cmpopts.EquateApprox(1e-10, 0)); diff != "" {
		t.Error(diff)
	}
	for _, method := range []string{"rational", "linear", "chebyshev", "schumaker"} {
		stdout, stderr := call(t, nil, 1, "solve testdata/forty-periods.toml --format csv --method "+method)
		contains(t, stderr, "warning", "--method certainty-equivalent")
		var estimate float64
		_, said, _ := strings.Cut(stderr, "estimate ")
		if _, err := fmt.Sscanf(said, "%g,", &estimate); err != nil || estimate < math.Abs(numbers(t, stdout, "value")[0]-value) {
			t.Errorf("%s: the estimate does not cover the error:\n%s%s", method, stdout, stderr)
		}
	}
	_, stderr := call(t, nil, 0, "solve testdata/forty-periods.toml --method rational --nodes 200")
	contains(t, stderr, "warning")
}

func TestTheUnitsOfWealthDoNotMatter(t *testing.T) {
	text := read(t, "testdata/large-wealth.toml")
	t.Chdir(t.TempDir())
	wealth := []float64{1e9, 1e-9, 1, 1e-100, 1e100}
	for _, gamma := range []float64{3, 40, 300} {
		write(t, "w.toml", strings.NewReplacer("1000000000.0", "1e9, 1e-9, 1, 1e-100, 1e100", "40", fmt.Sprint(gamma), "= 6", "= 0x6").Replace(text))
		for _, method := range []string{"tree", "certainty-equivalent"} {
			stdout, stderr := call(t, nil, 0, "solve w.toml --format csv --method "+method)
			for i, stock := range numbers(t, stdout, "stock_1") {
				if math.Abs(stock/wealth[i]-bestShare(gamma)) > 1e-9 {
					t.Errorf("gamma %g by %s:\n%s", gamma, method, stdout)
				}
			}
			if gamma > 3 {
				contains(t, stderr, "too small to represent", "too large to represent")
			}
		}
	}
}
