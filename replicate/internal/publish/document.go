package publish

import (
	"fmt"
	"path"
	"slices"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/report"
)

const (
	reportTitle  = "Replication report"
	provenance   = "This report is generated from the files in [results/](results/)."
	introduction = provenance + " Every method is scored against an exact or tree solution that shares no code with it, " +
		"and every number that a paper prints is compared with ours."
	furtherKey = "The report proper ends here. What follows is for looking up: " +
		"a few findings, and then a short section for each other scenario."
	verdictKey = "A cell is one method on one case. " +
		"A printed number is *reproduced* when ours equals it in every printed digit; " +
		"otherwise it is placed by the ratio of the two. Each printed number counts once."
	changedRun = "These results come from a run with `--set` or `--method`."
)

const (
	// mostRecords is the largest changed run that gets tables and figures. A scenario's
	// figures are not made for a large sweep, and take quadratic time on one.
	mostRecords = 3000
	// mostRows is the longest plain table in the report itself, about two screens.
	mostRows = 60
	// plainDigits is enough to compare errors by; the result file has the rest.
	plainDigits = 4
	allDigits   = -1
	// sectionLevel is that of the headings of experiments and surveys.
	sectionLevel = 2
)

// A document is all that is said about a folder's results, in no format yet.
type document struct {
	main     []report.Block // the report
	chapters []chapter      // the experiments' in their order, and then the surveys'
}

// A chapter is what one experiment or survey adds to the document.
type chapter struct {
	name     string         // starts the names of its tables' files
	blocks   []report.Block // all of its own, whether in the report or on its page
	pagePath string         // of an experiment's details; a survey has none
	details  []report.Block
	page     []report.Block // empty if there are no details
}

// An experiment is a scenario with its stored results.
type experiment struct {
	*replicate.Scenario
	results replicate.Results
	changed bool // by --set or --method
}

// load returns the scenarios that have results in the folder, in the registry's order.
func (f Folder) load() ([]experiment, error) {
	source := f.source()
	manifest, err := source.Manifest()
	if err != nil {
		return nil, err
	}
	var experiments []experiment
	for _, s := range f.scenarios(manifest) {
		if !source.Has(s.Name) && manifest.Entry(s.Name).Name == "" {
			continue
		}
		results, err := source.Results(&s)
		if err != nil {
			return nil, err
		}
		experiments = append(experiments, experiment{&s, results, manifest.Entry(s.Name).Changed})
	}
	return experiments, f.CheckHasResults()
}

func (e experiment) failed() bool {
	return slices.ContainsFunc(e.results.Records, func(r replicate.Record) bool { return r.Status == replicate.Failed })
}

func (e experiment) tooLarge() bool { return e.changed && len(e.results.Records) > mostRecords }

// compose builds the document: the scoreboard and findings, the headline experiments,
// the surveys, and the further experiments.
func compose(experiments []experiment, surveys []replicate.Survey) document {
	var doc document
	var headline, further part
	study := replicate.Study{}
	for _, e := range experiments {
		section := e.section()
		c := e.chapter(section)
		doc.chapters = append(doc.chapters, c)
		if e.Headline {
			headline.add(e, section, c)
		} else {
			further.add(e, section, c)
		}
		// A survey's text, like a scenario's, holds only for a complete full run.
		if !e.changed && !e.failed() {
			study[e.Name] = e.results
		}
	}
	missing := func(name string) bool { return study[name].Records == nil }
	var surveyed []report.Block
	for _, s := range surveys {
		if slices.ContainsFunc(s.Needs, missing) {
			continue
		}
		blocks := s.Report(study)
		surveyed = append(surveyed, report.Heading{Level: sectionLevel, Text: s.Title})
		surveyed = append(surveyed, blocks...)
		doc.chapters = append(doc.chapters, chapter{name: report.Anchor(s.Title), blocks: blocks})
	}
	doc.main = assemble(headline, surveyed, further)
	return doc
}

func (e experiment) chapter(s report.Section) chapter {
	c := chapter{name: e.Name, blocks: slices.Concat(s.Blocks, s.Details), pagePath: path.Join(ResultDir, e.Name+".md")}
	if len(s.Details) > 0 {
		c.details = s.Details
		c.page = append([]report.Block{report.Heading{Level: 1, Text: e.Title}}, s.Details...)
	}
	return c
}

// A part is the headline experiments, or the further ones.
type part struct {
	experiments       []experiment
	findings, caveats report.List
	body              []report.Block
}

func (p *part) add(e experiment, s report.Section, c chapter) {
	links := fmt.Sprintf("Scenario `%s`: [data](%s)", e.Name, e.recordPath())
	if len(c.page) > 0 {
		links += fmt.Sprintf(", [more tables](%s)", c.pagePath)
	}
	p.experiments = append(p.experiments, e)
	p.findings = append(p.findings, s.Findings...)
	p.caveats = append(p.caveats, s.Caveat)
	p.body = append(p.body, report.Heading{Level: sectionLevel, Text: e.Title, Name: e.Name}, report.Text(links+"."))
	p.body = append(p.body, s.Blocks...)
}

func assemble(headline part, surveys []report.Block, further part) []report.Block {
	if len(headline.experiments) == 0 { // the others are then the report proper
		headline = further
		further = part{}
	}
	board := scoreboard(headline.experiments)
	var rest []report.Block
	if len(further.experiments) > 0 {
		const title = "Further experiments"
		board.Rows = append(board.Rows, scoreRow(title, further.experiments...))
		rest = append(rest, report.Heading{Level: sectionLevel, Text: title}, report.Text(furtherKey))
		rest = append(rest, further.caveats, further.findings)
		rest = append(rest, further.body...)
	}
	opening := introduction
	if !slices.ContainsFunc(headline.experiments, func(e experiment) bool { return e.File == nil }) {
		opening = provenance // a user's models have neither a reference nor a paper
	}
	blocks := []report.Block{
		report.Heading{Level: 1, Text: reportTitle}, report.Text(opening),
		report.Heading{Level: sectionLevel, Text: "Scoreboard"}, board, report.Text(verdictKey), headline.caveats,
	}
	if len(headline.findings) > 0 {
		blocks = append(blocks, report.Heading{Level: sectionLevel, Text: "Findings"}, headline.findings)
	}
	return slices.Concat(blocks, headline.body, surveys, rest)
}

// section returns the scenario's own account of a complete full run. That text
// would mislead about any other, which gets a plain table and the figures.
func (e experiment) section() report.Section {
	if e.tooLarge() {
		text := report.Text(changedRun + " They are too many for a table or a figure.")
		return report.Section{Blocks: []report.Block{text}}
	}
	if e.Report == nil {
		return e.plainSection(report.Section{})
	}
	own := e.Report(e.results)
	if e.changed || e.failed() {
		return e.plainSection(own)
	}
	return own
}

// plainSection shows the records as they are, with the figures of the scenario's own section.
func (e experiment) plainSection(own report.Section) report.Section {
	var why report.Text
	switch {
	case e.changed:
		why = changedRun
	case e.failed():
		why = "**Some cells failed**, so the results are shown without comment."
	}
	plain := report.Section{Blocks: []report.Block{why}}
	table := e.recordTable(plainDigits)
	if len(table.Rows) > mostRows {
		plain.Details = []report.Block{table}
	} else {
		plain.Blocks = append(plain.Blocks, table)
	}
	for _, block := range slices.Concat(own.Blocks, own.Details) {
		if figure, ok := block.(report.Figure); ok {
			plain.Blocks = append(plain.Blocks, figure)
		}
	}
	return plain
}

// recordTable has a row for each record.
func (e experiment) recordTable(digits int) report.Table {
	rows := store.Rows(e.ParameterNames(), e.results.Records, digits)
	table := report.Table{Header: rows[0], Rows: rows[1:]}.Escaped()
	column := 1 + len(e.ParameterNames()) + 1 // the value's, after the method, the parameters and the metric
	for row, r := range e.results.Records {
		if r.Verdict != "" {
			cell := report.PrintedCell{Row: row, Column: column, Differs: r.Verdict != replicate.Reproduced}
			table.Printed = append(table.Printed, cell)
		}
	}
	return table
}
