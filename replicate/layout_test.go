package replicate_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"
)

// A reference that shared a solver with the method it judges could share its
// fault, and a method that saw a reference could see the answer.
func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/bellmark/bellmark/"
	root, files := os.DirFS(".."), 0
	err := fs.WalkDir(root, ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(file) != ".go" || file == "bench_test.go" {
			return err
		}
		files++
		top, _, _ := strings.Cut(file, "/")
		if top != "methods" && top != "reference" && top != "replicate" {
			t.Errorf("%s lies outside methods/, reference/ and replicate/", file)
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), path.Join("..", file), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range parsed.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if ours && top != "replicate" && !strings.HasPrefix(imported, top+"/") {
				t.Errorf("%s imports %s", file, imported)
			}
		}
		return nil
	})
	if err != nil || files == 0 {
		t.Fatalf("read %d files; error %v", files, err)
	}
}
