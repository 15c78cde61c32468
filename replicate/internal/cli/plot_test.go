package cli

import (
	"strings"
	"testing"
)

func TestAPlotWarnsOfLettersThatItLacks(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "names.csv", transitionHeader+"低,θ,低,1,1\n")
	for file, want := range map[string]bool{"a.png": true, "a.pdf": true, "a.svg": false} {
		_, stderr := call(t, nil, 0, "solve names.csv --discount 0.5 --plot "+file)
		if strings.Contains(stderr, `lacks "低"`) != want {
			t.Errorf("%s: %s", file, stderr)
		}
	}
}
