package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/replicate/internal/textest"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

func writtenTables(t *testing.T, out string) (tables []string) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(out, "tables", "*.tex"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no tables in %s: %v", out, err)
	}
	for _, path := range paths {
		tables = append(tables, read(t, path))
	}
	return tables
}

func TestPdflatexFitsTheReportsTables(t *testing.T) {
	textest.Need(t)
	results, err := filepath.Abs("../../../results")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	if err := os.CopyFS("results", os.DirFS(results)); err != nil {
		t.Fatal(err)
	}
	call(t, scenarios.All(), 0, "report --tables latex")
	call(t, toys(), 0, "run first --set n=1,2,3,4,5,6,7,8,9 --set scale=1e-300,0.123456789,3,4,5 --out runs")
	call(t, toys(), 0, "report --tables latex --out runs")
	textest.Fit(t, append(writtenTables(t, "."), writtenTables(t, "runs")...)...)
}

func TestPdflatexFitsAUsersAnswers(t *testing.T) {
	textest.Need(t)
	t.Chdir(t.TempDir())
	names := []string{
		"θ_low", "λ≈1", "go--on", "[0;∞)", "*50% & #1", "Łódź", strings.Repeat("unemployed_", 12), `\end{tabular}`,
	}
	file := transitionHeader
	for i := range 100 {
		state := fmt.Sprintf("%s %d", names[i%len(names)], i)
		file += fmt.Sprintf("%s,%s,%s,1,%d\n", state, names[(i/2)%len(names)], state, i)
	}
	write(t, "names.csv", file)
	lines := []string{
		"solve names.csv --discount 0.9", "solve names.csv --discount 0.9 --horizon 2",
		"race names.csv --discount 0.9",
	}
	for _, name := range []string{"portfolio", "growth", "lq"} {
		example, _ := call(t, nil, 0, "example "+name)
		write(t, name+".toml", example)
		lines = append(lines, "solve "+name+".toml")
	}
	var tables []string
	for _, line := range append(lines, "race lq.toml") {
		table, _ := call(t, nil, 0, line+" --format latex")
		tables = append(tables, table)
	}
	textest.Fit(t, tables...)
}
