package replicate

import "github.com/bellmark/bellmark/replicate/report"

// A Survey is a part of the report that draws on several scenarios.
type Survey struct {
	Title string
	// Needs names the scenarios. The survey is left out unless each was run in full,
	// with no failed cell.
	Needs  []string
	Report func(Study) []report.Block
}

// A Study holds results by the name of their scenario.
type Study map[string]Results
