package survey

import (
	"testing"

	"github.com/bellmark/bellmark/replicate"
)

func TestVerdicts(t *testing.T) {
	for want, trials := range map[string][]trial{
		"**Holds**":                     {{"at d = 2", true}},
		"**Does not hold**":             {{"at d = 2", false}},
		"**Holds only** at d = 4 and 6": {{"at d = 2", false}, {"at d = 4", true}, {"at d = 6", true}},
	} {
		if got := (judgement{trials: trials}).verdict(); got != want {
			t.Errorf("%s, want %s", got, want)
		}
	}
}

// No claim may hold for want of evidence.
func TestClaimsFailWithoutResults(t *testing.T) {
	for _, c := range allClaims() {
		verdict := c.test(nil, replicate.Results{}).verdict()
		if verdict != "**Does not hold**" {
			t.Errorf("%s: %s", c.text, verdict)
		}
	}
}
