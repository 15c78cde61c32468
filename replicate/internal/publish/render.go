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
	introduction = "This report is generated from the files in [results/](results/). " +
		"Every method is scored against an exact or tree solution that shares no code with it, " +
		"and every number that a paper prints is compared with ours."
	verdictKey = "A cell is one method on one case. A printed number is *reproduced* when ours equals it in every printed digit; " +
		"otherwise it is placed by the ratio of the two. Each printed number counts once."
)

// An experiment is a scenario with its stored results.
type experiment struct {
	*replicate.Scenario
	results replicate.Results
	changed bool
}

func (f Folder) load() ([]experiment, error) {
	source := f.source()
	manifest, err := source.Manifest()
	if err != nil {
		return nil, err
	}
	var experiments []experiment
	for i, s := range f.Registry {
		if !source.Has(s.Name) && manifest.Entry(s.Name).Name == "" {
			continue
		}
		results, err := source.Results(&f.Registry[i])
		if err != nil {
			return nil, err
		}
		experiments = append(experiments, experiment{&f.Registry[i], results, manifest.Entry(s.Name).Changed})
	}
	if len(experiments) == 0 {
		return nil, fmt.Errorf("%s holds no results; make them with bellmark run", source.Name)
	}
	return experiments, nil
}

// render returns the report, its pages and its figures.
func (f Folder) render() ([]store.File, error) {
	experiments, err := f.load()
	if err != nil {
		return nil, err
	}
	var groups [][]string
	for _, s := range f.Registry {
		groups = append(groups, s.MethodNames())
	}
	palette := report.NewPalette(groups...)

	var files []store.File
	var headline, further part
	for _, e := range experiments {
		section := e.section()
		blocks, page := e.layOut(section)
		if e.Headline {
			headline.add(e, section, blocks)
		} else {
			further.add(e, section, blocks)
		}
		files = append(files, page)
		for _, figure := range figures(section.Blocks, section.Details) {
			file := store.File{Path: path.Join(figureDir, figure.Name+".svg")}
			if !figure.Empty() {
				if file.Data, err = figure.SVG(palette); err != nil {
					return nil, err
				}
			}
			files = append(files, file)
		}
	}
	return append(files, store.File{Path: ReportFile, Data: []byte(report.Markdown(figureDir, assemble(headline, further)...))}), nil
}

// A part is the headline experiments, or the further ones.
type part struct {
	experiments       []experiment
	findings, caveats report.List
	body              []report.Block
}

func (p *part) add(e experiment, s report.Section, blocks []report.Block) {
	p.experiments, p.body = append(p.experiments, e), append(p.body, blocks...)
	p.findings, p.caveats = append(p.findings, s.Findings...), append(p.caveats, s.Caveat)
}

func assemble(headline, further part) []report.Block {
	if len(headline.experiments) == 0 {
		headline, further = further, part{}
	}
	board := scoreboard(headline.experiments)
	var rest []report.Block
	if len(further.experiments) > 0 {
		const title = "Further experiments"
		board.Rows = append(board.Rows, scoreRow(title, further.experiments...))
		rest = append([]report.Block{report.Heading{Level: 2, Text: title}, further.caveats, further.findings}, further.body...)
	}
	blocks := []report.Block{
		report.Heading{Level: 1, Text: "Replication report"}, report.Text(introduction),
		report.Heading{Level: 2, Text: "Scoreboard"}, board, report.Text(verdictKey), headline.caveats,
	}
	if len(headline.findings) > 0 {
		blocks = append(blocks, report.Heading{Level: 2, Text: "Findings"}, headline.findings)
	}
	return slices.Concat(blocks, headline.body, rest)
}

// layOut returns the experiment's part of the report, and its page of details.
func (e experiment) layOut(s report.Section) ([]report.Block, store.File) {
	page := store.File{Path: path.Join(ResultDir, e.Name+".md")}
	links := fmt.Sprintf("Scenario `%s`: [data](%s)", e.Name, path.Join(ResultDir, store.RecordFile(e.Name)))
	if len(s.Details) > 0 {
		title := report.Heading{Level: 1, Text: e.Title}
		page.Data = []byte(report.Markdown("../"+figureDir, append([]report.Block{title}, s.Details...)...))
		links += fmt.Sprintf(", [more tables](%s)", page.Path)
	}
	return append([]report.Block{report.Heading{Level: 2, Text: e.Title}, report.Text(links + ".")}, s.Blocks...), page
}

func figures(groups ...[]report.Block) (all []report.Figure) {
	for _, block := range slices.Concat(groups...) {
		if figure, ok := block.(report.Figure); ok {
			all = append(all, figure)
		}
	}
	return all
}

// section returns the scenario's own account of a complete full run. That text
// would mislead about any other, which gets a plain table and the figures.
func (e experiment) section() report.Section {
	var own report.Section
	if e.Report != nil {
		own = e.Report(e.results)
	}
	var why string
	failed := func(r replicate.Record) bool { return r.Status == replicate.Failed }
	switch {
	case e.changed:
		why = "These results come from a run with `--set` or `--method`."
	case slices.ContainsFunc(e.results.Records, failed):
		why = "**Some cells failed**, so the results are shown without comment."
	case e.Report != nil:
		return own
	}
	rows := store.Rows(e.ParameterNames(), e.results.Records, 4)
	plain, table := report.Section{Blocks: []report.Block{report.Text(why)}}, report.Table{Header: rows[0], Rows: rows[1:]}.Escaped()
	if len(table.Rows) > 60 {
		plain.Details = []report.Block{table}
	} else {
		plain.Blocks = append(plain.Blocks, table)
	}
	for _, figure := range figures(own.Blocks, own.Details) {
		plain.Blocks = append(plain.Blocks, figure)
	}
	return plain
}
