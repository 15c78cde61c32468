package doctest

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/replicate/report"
)

var (
	link    = regexp.MustCompile(`\]\(([^):]+)\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)`)
)

// prose returns a page without its fenced blocks.
func prose(t *testing.T, page string) string {
	t.Helper()
	data, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	return fence.ReplaceAllString(strings.ReplaceAll(string(data), "\r", ""), "")
}

func TestLinksLeadSomewhereAndTheReadmeListsEveryPage(t *testing.T) {
	readme := filepath.Join(root, "README.md")
	pages, err := filepath.Glob(root + "/docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range pages {
		if !strings.Contains(prose(t, readme), "](docs/"+filepath.Base(page)+") |") {
			t.Errorf("the README does not list %s", page)
		}
	}
	for _, page := range append(pages, readme) {
		for _, found := range link.FindAllStringSubmatch(prose(t, page), -1) {
			file, anchor, _ := strings.Cut(found[1], "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			_, err := os.Stat(target)
			named := func(h []string) bool { return report.Anchor(h[1]) == anchor }
			if err != nil || anchor != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(prose(t, target), -1), named) {
				t.Errorf("%s: the link to %s leads nowhere", page, found[1])
			}
		}
	}
}
