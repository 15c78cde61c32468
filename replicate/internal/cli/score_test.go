package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/bellmark/bellmark/replicate/internal/model"
)

// scored writes a table, and returns its marks by column.
func scored(t *testing.T, status int, table, flags string) map[string]record {
	t.Helper()
	write(t, "t.csv", table)
	stdout, _ := call(t, nil, status, "score m.toml t.csv --format csv "+flags)
	contains(t, stdout, "column,largest,mean,at\n")
	marks := map[string]record{}
	for _, r := range records(t, stdout) {
		marks[r["column"]] = r
	}
	return marks
}

func TestTrueSolutionsScoreWithinTheirTolerance(t *testing.T) {
	for _, name := range model.BellmanExamples() {
		t.Run(name, func(t *testing.T) {
			truth := storedTruth(t, name)
			inFolder(t, starter(t, name))
			tolerance := 1e-5
			if name == "inventory" {
				tolerance = 1e-4
			}
			for column, mark := range scored(t, 0, truth, fmt.Sprint("--tolerance ", tolerance)) {
				if mark.number(t, "largest") > tolerance {
					t.Errorf("%s: %v", column, mark)
				}
			}
		})
	}
}

func TestScoreFindsAPlantedSlipAndItsPlace(t *testing.T) {
	truth := storedTruth(t, "household")
	inFolder(t, starter(t, "household"))
	rows := records(t, truth)
	largest := rows[len(rows)-1].number(t, "c")
	// In the first row the limit on debt binds, so there more consumption is not even feasible.
	for row, place := range map[int]string{0: "a=0 z=-1.1239", 45: "a=10 z=0"} {
		slip := 0.003 * rows[row].number(t, "c")
		wrong := edited(t, truth, ","+rows[row]["c"]+",", fmt.Sprintf(",%v,", rows[row].number(t, "c")+slip))
		marks := scored(t, 1, wrong, "--tolerance 1e-4")
		got := marks["c"].number(t, "largest")
		if math.Abs(got-slip/largest) > 1e-5 || marks["c"]["at"] != place || marks["value"].number(t, "largest") > 1e-5 {
			t.Errorf("got %v, want %g at %s", marks, slip/largest, place)
		}
		if mean := marks["c"].number(t, "mean"); math.Abs(mean-got/float64(len(rows))) > 1e-6 {
			t.Errorf("the mean is %g", mean)
		}
	}
	scored(t, 0, read(t, "t.csv"), "--tolerance 1e-2")
	scored(t, 0, read(t, "t.csv"), "")
}

func TestAChoiceIsWrongOnlyWhereItLosesValue(t *testing.T) {
	for _, exact := range []string{"", "[exact]\nsell = 'x > 0.5 or t == 1'"} {
		inFolder(t, seller+exact)
		for _, atTie := range []string{"FALSE", "True"} {
			marks := scored(t, 0, "t,x,sell\n1,0.1,1\n0,0.9,1\n0,0.5,"+atTie+"\n0,0.2,0\n", "--tolerance 1e-6")
			if diff := cmp.Diff(record{"column": "sell", "largest": "0", "mean": "0", "at": ""}, marks["sell"]); diff != "" {
				t.Error(diff)
			}
		}
		marks := scored(t, 1, "t,x,sell\n1,0.1,1\n0,0.51,0\n0,0.5,0\n0,0.2,0\n", "--tolerance 0.1")
		want := record{"column": "sell", "largest": "0.25", "mean": "0.25", "at": "t=0 x=0.51"}
		if diff := cmp.Diff(want, marks["sell"]); diff != "" {
			t.Error(diff)
		}
	}
}

func TestAControlWithoutEffectMayBeAnything(t *testing.T) {
	inFolder(t, edited(t, seller, "sell*x", "sell*(x - (ask - 2)^2)")+"[control.ask]\nmin = 0\nmax = 4\n")
	marks := scored(t, 0, "t,x,sell,ask\n0,0.25,0,3.5\n0,0.75,1,2\n0,1,1,2.1\n", "")
	if got := marks["ask"].number(t, "largest"); got < 0.02 || got > 0.051 || marks["ask"]["at"] != "t=0 x=1" {
		t.Errorf("got %v", marks)
	}
}

func TestScoreUnderTasteShocks(t *testing.T) {
	inFolder(t, "taste = 0.5\nconstraints = ['sell <= 2*x']\n"+seller)
	sold := math.E / (1 + math.E)
	table := fmt.Sprintf("t,x,sell,probability\n1,0.5,1,%v\n1,0.5,0,%v\n1,0.1,1,0\n1,0.1,0,100%%\n", sold+0.01, 1-sold)
	marks := scored(t, 0, table, "")
	got := marks["probability"]
	if math.Abs(got.number(t, "largest")-0.01) > 1e-9 || got["at"] != "t=1 x=0.5 sell=1" || marks["sell"]["largest"] != "0" {
		t.Errorf("got %v", marks)
	}
	scored(t, 0, fmt.Sprintf("t,x,value\n1,0.5,%v\n", 0.5*math.Log(1+math.E)), "--tolerance 1e-9")
	write(t, "t.csv", "t,x,probability\n1,0.5,0.7\n")
	_, stderr := call(t, nil, 2, "score m.toml t.csv")
	contains(t, stderr, "t.csv:1: the column sell is missing")
}

func TestExactFormulasJudgeTheirOwnColumns(t *testing.T) {
	inFolder(t, grower+"[exact]\nc = '2*(1 - alpha*beta)*k^alpha'")
	write(t, "t.csv", growerTable(0.1, 0.3, 0.1, 0.6))
	stdout, _ := call(t, nil, 0, "score m.toml t.csv --plot m.svg")
	contains(t, stdout, "c       0.5 ", "[exact] for c, and otherwise auto", "check its formulas", "like the others: 1")
	contains(t, read(t, "m.svg"), ">k<", ">c<", ">value<")
	for format, want := range map[string]string{"json": `{"column": "c", `, "markdown": "| c | 0.5 |", "latex": `c & 0.5 &`} {
		stdout, _ := call(t, nil, 0, "score m.toml t.csv --format "+format)
		contains(t, stdout, want)
	}
}

func TestAJudgeThatCannotTellPassesNothing(t *testing.T) {
	inFolder(t, starter(t, "bus-engine"))
	own, _ := call(t, nil, 1, "solve m.toml --tolerance 1e-18 --format csv")
	write(t, "t.csv", own)
	_, stderr := call(t, nil, 1, "score m.toml t.csv --tolerance 1e-17")
	contains(t, stderr, "the reference cannot tell")
}

// twoRegimes is solved by hand: in its one period, c = z*k/2 and the value is -z*k.
const twoRegimes = `model = "bellman"
periods = 1
maximize = "-(c - z*k/2)^2 - z*k"
discount = "beta"
[parameters]
beta = 0.5
[define]
output = "z*k"
[state.k]
range = [0, 3000]
next = "output - c"
[state.z]
values = [1, "4/3"]
next = "z"
[control.c]
min = 0
max = 3000
`

func TestScoreReadsTablesAsProgramsSaveThem(t *testing.T) {
	inFolder(t, twoRegimes)
	const plain = "t,k,z,c,value\n0,1500,1,750.5,-1500\n0,0.00003,1.33333333333333,0.00002,-0.00004\n"
	want := scored(t, 0, plain, "")
	if got := want["c"].number(t, "largest"); math.Abs(got-0.5/750) > 1e-9 {
		t.Errorf("got %v", want)
	}
	excel := "t;k;z;c;value\r\n0;1.500;1;750,5;-1.500,0\r\n0;3,00E-05;1,333333333;2,00E-05;-4,00E-05\r\n;;;;\r\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(edited(t, excel, ";", "\t"))
	numbered := func(header, first, second string) string {
		lines := strings.SplitAfter(plain, "\n")
		return header + "\n" + first + lines[1] + second + lines[2]
	}
	for name, table := range map[string]string{
		"writetable":           edited(t, plain, "\n", "\r\n", "0.00003", "3e-05"),
		"writetable with rows": numbered("Row,t,k,z,c,value", "poor,", "rich,"),
		"write.csv":            numbered(`"","t","k","z","c","value"`, `"1",`, `"2",`),
		"write.csv, read back": numbered(`"","X","t","k","z","c","value"`, `"1",1,`, `"2",2,`),
		"write.csv2":           edited(t, numbered(`"","t","k","z","c","value"`, `"1",`, `"2",`), ",", ";", ".", ","),
		"write.table":          edited(t, numbered(`"t","k","z","c","value"`, `"1",`, `"2",`), ",", " "),
		"pandas":               edited(t, numbered(",t,k,z,c,value", "0,", "1,"), ",0,1500,1,", ",0.0,1500.0,1.0,"),
		"pandas, twice":        numbered(",Unnamed: 0,t,k,z,c,value", "0,0,", "1,1,"),
		"savetxt":              "# " + edited(t, plain, ",", " ", "750.5", "7.505000000000000000e+02"),
		"European Excel":       "\uFEFF" + excel,
		"with its separator":   "sep=;\r\n" + excel,
		"Unicode text":         utf16,
		"quoted commas":        edited(t, plain, "750.5", `"750,5"`),
		"a title":              "The value and c by t, k and z\n2024\n\n" + plain + "# saved by hand, twice, with, many, commas, in it\n",
		"other names":          numbered("note,Period,K (capital),Z, C ,V", "poor,", ","),
		"other columns":        numbered("beta,output,steps,t,k,z,c,value", "0.5,1,7,", "0.5,2,8,"),
		"a rounded state":      edited(t, plain, "1.33333333333333", "1.333"),
	} {
		if diff := cmp.Diff(want, scored(t, 0, table, "")); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestScoreRefusesWhatItCannotRead(t *testing.T) {
	inFolder(t, twoRegimes)
	for table, want := range map[string]string{
		"":                                  "1: there is no header",
		"0,1,1,2\n":                         "1: there is no header that names the columns; the table needs t, k, z, and any of c, value",
		"t,k,z,c\n":                         "1: no rows follow",
		"t,k,c\n0,1,2\n":                    "1: the column z is missing",
		"t,k,z\n0,1,1\n":                    "1: there is no column to score",
		"t,k,z,c,valeu\n0,1,1,2,3\n":        `1: unknown column "valeu"; did you mean value`,
		"t,k,z,c,C\n0,1,1,2,3\n":            `1: the columns "c" and "C" could both be c`,
		"t,k,z,c\n0,1,1,2\n0,1,1,NaN\n":     `3: c: "NaN" is not a finite number`,
		"t,k,z,c\n0,1,1,2\n#N/A,1,1,2\n":    `3: t: "#N/A" is not a finite number`,
		"t,k,z,c\n0,1,1,\n":                 "2: c: the field is empty",
		"t,k,z,c\n0,1,1\n":                  "2: the row has 3 fields",
		"t,k,z,c\n0,1,1,2,5\n":              "2: field 5 holds",
		"t,k,z,c\n1,1,1,2\n":                "2: t is 1, but the decisions are at 0 to 0: time counts from 0",
		"t,k,z,c\n0,1,2,2\n":                "2: z is 2, which is not one of its values",
		"t,k,z,c,beta\n0,1,1,2,0.9\n":       "2: beta is 0.9, and in the model 0.5",
		"t\tk\tz\tc\n0\t1,500\t1\t2\n":      "2: 1,500 is ambiguous",
		"MATLAB 5.0 MAT-file, Platform: \n": "1: this is a MATLAB file",
	} {
		write(t, "t.csv", table)
		_, stderr := call(t, nil, 2, "score m.toml t.csv")
		contains(t, stderr, "t.csv:"+want)
	}
	write(t, "old.toml", starter(t, "growth"))
	for pair := range slices.Chunk([]string{
		"m.toml", "and then a table",
		"t.csv m.toml", "name a model in formulas first",
		"m.toml none.csv", "none.csv",
		"old.toml t.csv", "of the kind growth",
		"m.toml t.csv --set beta=0.1,0.2", "one value",
	}, 2) {
		_, stderr := call(t, nil, 2, "score "+pair[0])
		contains(t, stderr, pair[1])
	}
}
