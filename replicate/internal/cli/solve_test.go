package cli

import (
	"encoding/json"
	"encoding/xml"
	"strings"
	"testing"
)

const transitionHeader = "idstatefrom,idaction,idstateto,probability,reward\n"

func TestSolveWritesEachFormat(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "two.csv", transitionHeader+"1,a,1,1,-1\n1,b,2,1,0\n2,a,1,1,0\n2,b,2,1,1\n")
	stdout, stderr := call(t, nil, 0, "solve two.csv --discount 0.5 --horizon 3 --format csv")
	if stdout != "state,action,value\n1,b,0.75\n2,b,1.75\n" {
		t.Errorf("the table is\n%s", stdout)
	}
	contains(t, stderr, "backward-induction", "bound")
	stdout, _ = call(t, nil, 0, "solve two.csv --discount 0.5 --method policy-iteration --format json")
	var got struct {
		Method   string
		Accuracy struct{ Value float64 }
		Rows     []struct {
			State  int
			Action string
			Value  float64
		}
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || got.Method != "policy-iteration" || got.Accuracy.Value == 0 || got.Rows[1].State != 2 || got.Rows[1].Value != 2 {
		t.Errorf("%v in\n%s", err, stdout)
	}
	write(t, "heavy.csv", transitionHeader+"1,a,1,3,2\n1,a,1,1,6\n")
	stdout, _ = call(t, nil, 0, "solve heavy.csv --discount 0 --normalize")
	contains(t, stdout, "1      a       3\n", "accuracy:")
	for line, want := range map[string]string{
		"solve two.csv":                              "--discount",
		"solve two.csv --discount 1.1":               "from 0 to 1",
		"solve two.csv --discount .9 --method upwnd": "did you mean upwind",
		"solve two.csv --discount .9 --plot two.jpg": ".svg, .pdf or .png",
		"solve two.csv --discount .9 --nodes 5":      "has no nodes",
		"race heavy.csv --discount .9":               "heavy.csv:2:",
		"example portfolo":                           "did you mean portfolio",
	} {
		_, stderr := call(t, nil, 2, line)
		contains(t, stderr, want)
	}
}

func TestAnUnconvergedSolveGivesNoTable(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "slow.csv", transitionHeader+"1,a,1,1,1\n")
	stdout, stderr := call(t, nil, 1, "solve slow.csv --discount 0.9999999 --method value-iteration --format csv")
	if contains(t, stderr, "did not converge"); stdout != "" {
		t.Error(stdout)
	}
}

func TestNamesStayText(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "odd.csv", transitionHeader+"=1+1,<b>|\\x&\x1b,=1+1,1,1\n")
	for format, want := range map[string]string{
		"csv": "'=1+1,", "table": `"<b>|\\x&\x1b"`, "markdown": `&lt;b>\|`, "latex": `\textless{}b\textgreater{}\textbar{}\textbackslash{}`,
	} {
		stdout, _ := call(t, nil, 0, "solve odd.csv --discount 0.5 --plot odd.svg --format "+format)
		contains(t, stdout, want)
	}
	var image struct {
		Text []string `xml:"g>text"`
	}
	if err := xml.Unmarshal([]byte(read(t, "odd.svg")), &image); err != nil {
		t.Error(err)
	}
	contains(t, strings.Join(image.Text, " "), "<b>|")
}

func TestEveryExampleSolvesAndRaces(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, c := range map[string]struct{ file, slower, faster string }{
		"mdp":       {"a.csv --discount 0.9", "", "auto"},
		"portfolio": {"a.toml", "linear", "rational"},
		"growth":    {"a.toml", "schumaker", "chebyshev-newton"},
		"lq":        {"a.toml", "", "doubling"},
	} {
		text, _ := call(t, nil, 0, "example "+name)
		write(t, strings.Fields(c.file)[0], text)
		call(t, nil, 0, "solve "+c.file+" --plot solution.pdf")
		stdout, _ := call(t, nil, 0, "race "+c.file+" --format csv --plot race.svg --method "+strings.Trim(c.slower+","+c.faster, ","))
		contains(t, stdout, "method,nodes,error,seconds,status,note\n"+c.faster+",")
		contains(t, read(t, "race.svg"), c.faster)
	}
}

func TestEveryCommandHasExamples(t *testing.T) {
	for _, command := range []string{"", "list", "run", "report", "check", "history", "merge", "solve", "race", "score", "example", "completion"} {
		stdout, _ := call(t, nil, 0, command+" --help")
		contains(t, stdout, "Examples:")
	}
	stdout, _ := call(t, nil, 0, "--version")
	contains(t, stdout, "bellmark version")
}
