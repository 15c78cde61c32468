package workshop

import (
	"flag"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/pelletier/go-toml/v2"

	"github.com/bellmark/bellmark/reference/internal/table"
)

var update = flag.Bool("update", false, "write the stored tables again")

func TestStored(t *testing.T) {
	// Twelve digits are stored, and machines round the last few differently.
	const tolerance = 1e-10
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name == "buffer-stock" {
				t.Skip("takes more than a second")
			}
			computed := solutions[name]()
			if *update {
				if err := os.WriteFile("models/"+name+".csv", table.Format(computed), 0o644); err != nil {
					t.Fatal(err)
				}
				return
			}
			stored, err := Truth(name)
			if err != nil {
				t.Fatal(err)
			}
			distance := table.Distance(computed, stored)
			if !(distance <= tolerance) {
				t.Errorf("the stored table is %g from this one:\n%s", distance, table.Format(computed))
			}
		})
	}
}

// layout is what a model file says about the shape of its answer.
type layout struct {
	Periods int
	Times   []float64
	Taste   float64
	State   map[string]struct{ At []float64 }
}

// The code that solves a model does not read its file, so the two could drift apart.
func TestTablesFitTheirFiles(t *testing.T) {
	files, err := fs.Glob(stored, "models/*.toml")
	if err != nil || len(files) != len(Names()) {
		t.Errorf("%d files for %d models, error %v", len(files), len(Names()), err)
	}
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			text, err := File(name)
			if err != nil {
				t.Fatal(err)
			}
			var file layout
			if err := toml.Unmarshal(text, &file); err != nil {
				t.Fatal(err)
			}
			truth, err := Truth(name)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(file.columns(text), truth.Columns); diff != "" {
				t.Fatalf("columns (-file +table):\n%s", diff)
			}
			for j, column := range truth.Columns {
				want := file.State[column].At
				if column == "t" {
					want = file.Times
				}
				if want == nil {
					continue
				}
				if diff := cmp.Diff(want, distinct(truth, j)); diff != "" {
					t.Errorf("points of %s (-file +table):\n%s", column, diff)
				}
			}
		})
	}
}

// heading finds states and controls in the file's order, which a map loses.
var heading = regexp.MustCompile(`(?m)^\[(?:state|control)\."?(.+?)"?\]$`)

func (l layout) columns(text []byte) []string {
	var columns []string
	if l.Periods > 0 {
		columns = append(columns, "t")
	}
	for _, match := range heading.FindAllSubmatch(text, -1) {
		columns = append(columns, string(match[1]))
	}
	if l.Taste > 0 {
		columns = append(columns, "probability")
	}
	return append(columns, "value")
}

func distinct(t Table, column int) []float64 {
	var points []float64
	for _, row := range t.Rows {
		if !slices.Contains(points, row[column]) {
			points = append(points, row[column])
		}
	}
	return points
}

func TestUnknownModel(t *testing.T) {
	if _, err := File("cake"); err == nil {
		t.Error("File found a model that is not there")
	}
	if _, err := Truth("cake"); err == nil {
		t.Error("Truth found a model that is not there")
	}
}
