package cli

import (
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestAPathFollowsTheClosedForm(t *testing.T) {
	inFolder(t, grower)
	out, _ := call(t, nil, 0, "simulate m.toml --from k=0.2 --periods 6 --burn 1 --format csv")
	rows := records(t, out)
	if len(rows) != 5 || rows[0]["t"] != "1" {
		t.Fatalf("the periods are not 1 to 5:\n%s", out)
	}
	k := 0.2
	for _, row := range rows {
		eaten, _ := growerTruth(k)
		k = math.Pow(k, 0.3) - eaten
		c, _ := growerTruth(k)
		for name, want := range map[string]float64{"k": k, "c": c, "payoff": math.Log(c)} {
			if math.Abs(row.number(t, name)-want) > 1e-4 {
				t.Errorf("%v: want %s = %g", row, name, want)
			}
		}
	}
}

func TestTheSummaryIsThatOfThePrintedPaths(t *testing.T) {
	inFolder(t, starter(t, "cake"))
	const line = "simulate m.toml --from w=2 --periods 12 --paths 50 --seed 3 --format csv"
	out, _ := call(t, nil, 0, line)
	var wealth []float64
	means, sums := make([]float64, 50), make([]float64, 50)
	for i, row := range records(t, out) {
		wealth = append(wealth, row.number(t, "w"))
		means[i/12] += row.number(t, "w") / 12
		sums[i/12] += math.Pow(0.95, row.number(t, "t")) * row.number(t, "payoff")
	}
	out, _ = call(t, nil, 0, line+" --summary")
	summary := records(t, out)
	first, last := summary[0], summary[len(summary)-1]
	if first["name"] != "w" || last["name"] != "discounted_payoff" {
		t.Fatal(out)
	}
	for _, c := range []struct {
		row    record
		column string
		want   float64
	}{
		{first, "mean", stat.Mean(wealth, nil)},
		{first, "sd", stat.StdDev(wealth, nil)},
		{first, "standard_error", stat.StdErr(stat.StdDev(means, nil), 50)},
		{last, "mean", stat.Mean(sums, nil)},
		{last, "standard_error", stat.StdErr(stat.StdDev(sums, nil), 50)},
	} {
		if math.Abs(c.row.number(t, c.column)/c.want-1) > 1e-9 {
			t.Errorf("%v: want %s = %g", c.row, c.column, c.want)
		}
	}
}

func TestOneSeedGivesTheSameBytesAtAnyJobs(t *testing.T) {
	inFolder(t, starter(t, "cake"))
	for _, flags := range []string{"--paths 70 --periods 20", "--paths 700 --periods 50 --summary"} {
		line := "simulate m.toml --format json " + flags
		alone, _ := call(t, nil, 0, line+" --jobs 1")
		shared, _ := call(t, nil, 0, line+" --jobs 5")
		other, _ := call(t, nil, 0, line+" --seed 2")
		if alone != shared || alone == other {
			t.Errorf("%s: the same at any jobs: %v; at another seed: %v", flags, alone == shared, alone == other)
		}
	}
}

func TestAPathStopsWhereTheDiscountIsZero(t *testing.T) {
	inFolder(t, starter(t, "job-search"))
	out, _ := call(t, nil, 0, "simulate m.toml --from w=0.2 --periods 1000 --format csv")
	rows := records(t, out)
	for i, row := range rows {
		if (row["accept"] == "1") != (i == len(rows)-1) {
			t.Errorf("period %d of %d: %v", i, len(rows), row)
		}
	}
}

func TestAFanChartAndTheVisitsOutsideTheRanges(t *testing.T) {
	inFolder(t, starter(t, "cake"))
	out, _ := call(t, nil, 0, "simulate m.toml --from w=0.5 --periods 30 --paths 100 --summary --plot fan.svg")
	contains(t, out, "of the visits fell outside the ranges; there the policy's error is estimated at")
	figure, err := os.ReadFile("fan.svg")
	if err != nil {
		t.Fatal(err)
	}
	contains(t, string(figure), "median")
}

func TestWrongCallsOfSimulate(t *testing.T) {
	inFolder(t, starter(t, "household"))
	for flags, want := range map[string]string{
		"--from b=1":           "b",
		"--from z=0.123":       "0.123",
		"--from a=x":           "x",
		"--paths 0":            "--paths is 0",
		"--periods 5 --burn 5": "--burn is 5",
		"--set beta=0.9,0.95":  "one value",
		"--from a=-100,z=0":    "outside the range of a",
	} {
		_, stderr := call(t, nil, 2, "simulate m.toml "+flags)
		contains(t, stderr, want)
	}
}
