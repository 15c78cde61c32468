package replicate_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/replicate/scenarios"
)

// A source is a Go file, with the project's own packages that it imports. Paths start at the root.
type source struct {
	path    string
	imports []string
}

func sources(t *testing.T) []source {
	t.Helper()
	const module = "github.com/bellmark/bellmark/"
	var all []source
	err := fs.WalkDir(os.DirFS(".."), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || name == "bench_test.go" {
			return err
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), path.Join("..", name), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		file := source{path: name}
		for _, spec := range parsed.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if ours {
				file.imports = append(file.imports, imported)
			}
		}
		all = append(all, file)
		return nil
	})
	if err != nil || len(all) == 0 {
		t.Fatalf("read %d files; error %v", len(all), err)
	}
	return all
}

// A reference that shared a solver with the method it judges could share its
// fault, and a method that saw a reference could see the answer.
func TestImportsRunOneWay(t *testing.T) {
	for _, file := range sources(t) {
		top, _, _ := strings.Cut(file.path, "/")
		if top != "methods" && top != "reference" && top != "replicate" {
			t.Errorf("%s lies outside methods/, reference/ and replicate/", file.path)
		}
		for _, imported := range file.imports {
			if top != "replicate" && !strings.HasPrefix(imported, top+"/") {
				t.Errorf("%s imports %s", file.path, imported)
			}
		}
	}
}

const (
	harness  = "replicate/internal/"
	families = "replicate/scenarios/internal/"
)

// shared are the packages beside the families that any of them may use.
var shared = []string{families + "score", families + "describe"}

func TestNoFamilyImportsAnother(t *testing.T) {
	for _, file := range sources(t) {
		if !strings.HasPrefix(file.path, families) {
			continue
		}
		for _, imported := range file.imports {
			if strings.HasPrefix(imported, "replicate/scenarios") && !slices.Contains(shared, imported) {
				t.Errorf("%s imports %s", file.path, imported)
			}
		}
	}
}

// Only the command line, which offers both, joins the experiments to the rest of the harness.
func TestTheHarnessDoesNotImportTheExperiments(t *testing.T) {
	for _, file := range sources(t) {
		below := strings.HasPrefix(file.path, harness) && path.Dir(file.path) != harness+"cli"
		if below && !strings.HasSuffix(file.path, "_test.go") && slices.Contains(file.imports, "replicate/scenarios") {
			t.Errorf("%s imports the scenarios", file.path)
		}
	}
}

func TestEachScenarioHasTheFileOfItsName(t *testing.T) {
	for _, s := range scenarios.All() {
		files, err := filepath.Glob("scenarios/internal/*/" + strings.ReplaceAll(s.Name, "-", "_") + ".go")
		if err != nil || len(files) != 1 {
			t.Errorf("%s has the files %v; error %v", s.Name, files, err)
			continue
		}
		if !strings.Contains(document(t, "replicate/"+files[0]), `"`+s.Name+`"`) {
			t.Errorf("%s does not define %s", files[0], s.Name)
		}
	}
}
