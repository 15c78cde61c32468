// Package survey holds the parts of the report that read several scenarios' records: the papers'
// claims, advice on methods, and how good the estimates of error are. It knows the scenarios by
// their names alone.
package survey

import (
	"fmt"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
)

const (
	alike = describe.Alike
	far   = describe.Far
)

// A claim is a statement of a paper, in our words, with its test.
type claim struct {
	source, text string
	scenario     string // holds the evidence
	test         func(study replicate.Study, r replicate.Results) judgement
}

// A judgement is what the test of a claim found.
type judgement struct {
	trials   []trial
	evidence string
}

// A trial is one situation in which a claim was tested.
type trial struct {
	when string
	held bool
}

// once is the judgement of a claim that is tested in one situation.
func once(held bool, evidence string) judgement {
	return judgement{trials: []trial{{held: held}}, evidence: evidence}
}

func (j judgement) verdict() string {
	var held []string
	for _, t := range j.trials {
		if t.held {
			held = append(held, t.when)
		}
	}
	switch len(held) {
	case 0:
		return "**Does not hold**"
	case len(j.trials):
		return "**Holds**"
	}
	// "at d = 6" and "at d = 8" become "at d = 6 and 8".
	prefix := held[0][:strings.LastIndexByte(held[0], ' ')+1]
	for i := 1; i < len(held); i++ {
		held[i] = strings.TrimPrefix(held[i], prefix)
	}
	return "**Holds only** " + describe.List(held)
}

func allClaims() []claim { return append(juddClaims(), reiterClaims()...) }

// Claims tests what the papers say in words.
func Claims() replicate.Survey {
	s := replicate.Survey{
		Title:  "The papers' claims",
		Needs:  []string{"reiter-table1", "portfolio-hermite"},
		Report: reportClaims,
	}
	for _, c := range allClaims() {
		s.Needs = append(s.Needs, c.scenario)
	}
	return s
}

func reportClaims(study replicate.Study) []report.Block {
	table := report.Table{Header: []string{"Paper", "Claim", "Verdict", "Evidence"}}
	for _, c := range allClaims() {
		found := c.test(study, study[c.scenario])
		evidence := fmt.Sprintf("%s ([data](results/%s.csv))", found.evidence, c.scenario)
		table.Rows = append(table.Rows, []string{c.source, c.text, found.verdict(), evidence})
	}
	return []report.Block{
		report.Text(fmt.Sprintf("Each verdict is computed from the results. We read \"far\" as %d times, and a ratio "+
			"below %g as no difference. A cell that diverges counts as worse than any that does not. "+
			"Times are those of our code, and Reiter's problem is ours, so a claim that fails "+
			"here may well have held for its authors. Numbers in brackets are Reiter's seven questions.", far, alike)),
		table,
	}
}
