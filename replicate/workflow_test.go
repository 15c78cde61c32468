package replicate_test

import (
	"regexp"
	"strings"
	"testing"
)

func TestTheWorkflowPinsItsImageAndTakesTheLatestPatchOfOurGo(t *testing.T) {
	workflow := document(t, ".github/workflows/ci.yml")
	release := regexp.MustCompile(`(?m)^go (\d+\.\d+)`).FindStringSubmatch(document(t, "go.mod"))[1]
	for _, want := range []string{"go-version: '" + release + ".x'", "check-latest: true"} {
		if !strings.Contains(workflow, want) {
			t.Errorf("the workflow lacks %s", want)
		}
	}
	if regexp.MustCompile(`runs-on: *\S+-latest`).MatchString(workflow) {
		t.Error("the workflow's image is not pinned")
	}
}
