package cli

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// few keeps a run of a file short.
const few = " --method auto,rational,chebyshev --set nodes=0,10,20"

// sameFiles compares what two runs of m.toml have stored.
func sameFiles(t *testing.T, a, b string) {
	t.Helper()
	for _, file := range []string{"results/m.csv", "results/curves/m.csv"} {
		if diff := cmp.Diff(read(t, filepath.Join(a, file)), read(t, filepath.Join(b, file))); diff != "" {
			t.Errorf("%s:\n%s", file, diff)
		}
	}
}

func TestAFileGoesThroughRunShardsMergeAndCheck(t *testing.T) {
	inFolder(t, edited(t, grower, `discount = "beta"`, "discount = \"beta\"\nperiods = 3"))
	call(t, toys(), 0, "run m.toml --jobs 1")
	call(t, toys(), 0, "run m.toml --shard 1/2 --out one")
	call(t, toys(), 0, "run m.toml --shard 2/2 --out two --jobs 3")
	call(t, toys(), 0, "merge one two --out joined")
	sameFiles(t, ".", "joined")
	contains(t, read(t, "results/m.csv"), "method,alpha,beta,periods,nodes,metric,value,status,published,verdict,note\n",
		"auto,0.3,0.9,3,0,estimate,", "a finite horizon has no policy")
	contains(t, read(t, "joined/REPORT.md"), "## The model m", "figures/m-precision.svg", "`schumaker`")
	stdout, _ := call(t, toys(), 0, "check m.toml --baseline joined/results")
	contains(t, stdout, "0 regressed, 0 improved, 0 new")

	write(t, "m.toml", edited(t, read(t, "m.toml"), "log(c)", "log(c) + 0.001"))
	stdout, _ = call(t, toys(), 1, "check m.toml --baseline joined/results")
	contains(t, stdout, "value in row", "the solution moved by")
}

func TestCheckJudgesAnEditByWhatItDoes(t *testing.T) {
	inFolder(t, grower)
	call(t, nil, 0, "run m.toml --out ."+few)
	for _, c := range []struct {
		old, now string
		status   int
		says     string
	}{
		{"[parameters]", "# A remark.\n[parameters]\nunused = 1", 0, "0 new"},
		{"beta", "patience", 0, "0 new"},
		{"beta = 0.9", "beta = 0.9000001", 0, "0 new"},
		{"beta = 0.9", "beta = 0.9001", 1, "the solution moved by 0.0009"},
		{"0.4]", "0.4]\nat = [0.1]", 1, "the solution has other rows"},
	} {
		write(t, "m.toml", edited(t, grower, c.old, c.now))
		// The solution is compared even where its own method is left out.
		stdout, _ := call(t, nil, c.status, "check m.toml --method rational --set nodes=10")
		contains(t, stdout, c.says)
	}
}

func TestAFilesErrorsAndSolutionAreTrue(t *testing.T) {
	inFolder(t, grower)
	call(t, nil, 0, "run m.toml --out judged"+few)
	write(t, "m.toml", grower+`[exact]
c = "(1 - alpha*beta) * k^alpha"
value = "(log(1 - alpha*beta) + alpha*beta/(1 - alpha*beta)*log(alpha*beta))/(1 - beta) + alpha/(1 - alpha*beta)*log(k)"
`)
	call(t, nil, 0, "run m.toml --out exact"+few)
	number := func(r record, column string) float64 {
		value, err := strconv.ParseFloat(r[column], 64)
		if err != nil {
			t.Fatal(r)
		}
		return value
	}
	exact := records(t, read(t, "exact/results/m.csv"))
	var figures, bounds int
	for i, judged := range records(t, read(t, "judged/results/m.csv")) {
		if judged["metric"] != "error" || judged["status"] != "ok" {
			continue
		}
		ratio := number(judged, "value") / number(exact[i], "value")
		below := strings.HasPrefix(judged["note"], "below")
		if below {
			bounds++
		} else {
			figures++
		}
		if below && ratio < 1 || !below && math.Abs(ratio-1) > 0.4 {
			t.Errorf("%v, and against the closed form %v", judged, exact[i])
		}
	}
	if figures == 0 || bounds == 0 {
		t.Errorf("%d errors are figures and %d are bounds; want some of each", figures, bounds)
	}
	columns := map[string][]float64{}
	for _, point := range records(t, read(t, "judged/results/curves/m.csv")) {
		columns[point["curve"]] = append(columns[point["curve"]], number(point, "y"))
	}
	if len(columns["k"]) != 11 {
		t.Fatalf("the solution is %v", columns)
	}
	for i, k := range columns["k"] {
		c, value := growerTruth(k)
		if math.Abs(columns["c"][i]/c-1) > 1e-5 || math.Abs(columns["value"][i]/value-1) > 1e-5 {
			t.Errorf("at k = %g the stored solution is %g and %g", k, columns["c"][i], columns["value"][i])
		}
	}
}

func TestNoCellIsReusedAfterTheFileHasChanged(t *testing.T) {
	inFolder(t, grower)
	call(t, nil, 0, "run m.toml"+few)
	_, stderr := call(t, nil, 0, "run m.toml --resume"+few)
	contains(t, stderr, "9 of 9 cells are kept")
	call(t, nil, 0, "run m.toml --shard 1/2 --out one"+few)
	call(t, nil, 0, "run m.toml --shard 2/2 --out two"+few)

	write(t, "m.toml", edited(t, grower, "log(c)", "2*log(c)"))
	_, stderr = call(t, nil, 0, "run m.toml --resume"+few)
	contains(t, stderr, "0 of 9 cells are kept")
	_, stderr = call(t, nil, 2, "merge one two")
	contains(t, stderr, "m.toml has changed since")
	call(t, nil, 0, "run m.toml --shard 2/2 --out three"+few)
	_, stderr = call(t, nil, 2, "merge one three")
	contains(t, stderr, "different versions of m.toml")
}

func TestMergeAndReportNeedNoFile(t *testing.T) {
	inFolder(t, grower)
	const sweep = few + " --set beta=0.9,0.95"
	call(t, toys(), 0, "run")
	call(t, toys(), 0, "run m.toml --shard 1/1 --out one"+sweep)
	if err := os.Remove("m.toml"); err != nil {
		t.Fatal(err)
	}
	call(t, toys(), 0, "merge one --out .")
	contains(t, read(t, "figures/m-precision.svg"), "beta=0.9<", "beta=0.95<")
	written := snapshot(t, ".")
	if err := os.RemoveAll("figures"); err != nil {
		t.Fatal(err)
	}
	call(t, toys(), 0, "report")
	if diff := cmp.Diff(written, snapshot(t, ".")); diff != "" {
		t.Error(diff)
	}
	// The other scenarios go on beside it.
	call(t, toys(), 0, "check")
	call(t, toys(), 0, "run")
	contains(t, read(t, "REPORT.md"), "Toy first", "The model m")
}

func TestHistoryNamesTheEditThatMovedASolution(t *testing.T) {
	inFolder(t, grower)
	call(t, nil, 0, "run m.toml --out ."+few)
	commit(t, "Add the model")
	write(t, "m.toml", edited(t, grower, "beta = 0.9", "beta = 0.91"))
	call(t, nil, 0, "run m.toml --out ."+few)
	commit(t, "Be more patient")
	stdout, _ := call(t, nil, 0, "history m.toml")
	moved, added, _ := strings.Cut(stdout, "Add the model")
	contains(t, moved, "Be more patient", "the solution moved by")
	contains(t, added, "added 18 values")
	if strings.Contains(moved, "disappeared") {
		t.Errorf("the cells are not paired:\n%s", stdout)
	}
}

func TestAFilesParametersMayHaveAnyName(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "My_model.v2.toml", edited(t, grower,
		"alpha", "α", "beta = 0.9", "x = 0.1\nnodes = 1\nR = \"1 + x\"\nbeta = \"nodes / R\"\nlist = [1, 2]"))
	stdout, _ := call(t, nil, 0, "list My_model.v2.toml")
	contains(t, strings.Join(strings.Fields(stdout), " "), "My_model.v2:", "α as in the file: 0.3", "R as in the file: 1+x", "egm")
	call(t, nil, 0, "run My_model.v2.toml --method auto --set nodes=0 --set x=0.25 --set nodes_=1,0.5 --set periods=inf,2")
	contains(t, read(t, "runs/results/My_model.v2.csv"),
		"method,α,x_,nodes_,R,beta,periods,nodes,metric", "auto,0.3,0.25,0.5,1+x,nodes/R,2,0,error")
	// With beta = 0.5/1.25, two periods and k = 0.4, c = k^α/(1 + α beta).
	want := strconv.FormatFloat(math.Pow(0.4, 0.3)/1.12, 'f', 5, 64)
	contains(t, read(t, "runs/results/curves/My_model.v2.csv"), "0.5,1+x,nodes/R,2,0,c,11,"+want[:6])
	call(t, nil, 0, "report --check --out runs")
}

func TestAFileThatCannotBeAScenarioIsRefused(t *testing.T) {
	inFolder(t, grower)
	for _, dir := range []string{"other", "results"} {
		if err := os.Mkdir(dir, 0o777); err != nil {
			t.Fatal(err)
		}
	}
	write(t, "other/m.toml", grower)
	write(t, "First.toml", grower)
	write(t, "growth.toml", starter(t, "growth"))
	write(t, "typo.toml", edited(t, grower, "log(c)", "log(cc)"))
	write(t, "results/m.csv", "my own numbers")
	for line, want := range map[string]string{
		"run absent.toml":           "absent.toml",
		"run First.toml":            "first is a scenario already",
		"run m.toml other/m.toml":   "the same result files",
		"run growth.toml":           "bellmark race",
		"check typo.toml":           "typo.toml:2",
		"run m.toml --set betta=1":  "beta",
		"run m.toml --set beta=zz":  "--set beta=zz",
		"run m.toml --set nodes=1":  "2 or more",
		"run m.toml --method cubik": "cubic",
		"run m.toml":                "would be lost",
	} {
		_, stderr := call(t, toys(), 2, line)
		contains(t, stderr, want)
	}
	if got := read(t, "results/m.csv"); got != "my own numbers" {
		t.Errorf("the user's own file now holds %q", got)
	}
}

func TestAModelWithoutAnAnswerFailsItsCells(t *testing.T) {
	inFolder(t, edited(t, grower, "log(c)", "log(c) + sqrt(k - 0.2)"))
	_, stderr := call(t, nil, 1, "run m.toml --method auto,cubic --set nodes=10")
	contains(t, stderr, "m.toml:2", "2 cells failed")
}
