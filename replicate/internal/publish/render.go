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
	furtherKey = "The report proper ends here. What follows is for looking up: a few findings, and then a short section for each other scenario."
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
	return experiments, f.CheckHasResults()
}

// render returns the report, its pages and its figures.
func (f Folder) render(extra Formats) ([]store.File, error) {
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
	export := func(name string, blocks []report.Block) error {
		more, err := extra.files(name, blocks, palette)
		files = append(files, more...)
		return err
	}
	study := replicate.Study{}
	for _, e := range experiments {
		section := e.section()
		blocks, page := e.layOut(section)
		if e.Headline {
			headline.add(e, section, blocks)
		} else {
			further.add(e, section, blocks)
		}
		if files = append(files, page); !e.changed && !e.failed() {
			study[e.Name] = e.results
		}
		if err := export(e.Name, slices.Concat(section.Blocks, section.Details)); err != nil {
			return nil, err
		}
	}
	var surveys []report.Block
	for _, s := range f.Surveys {
		if !slices.ContainsFunc(s.Needs, func(name string) bool { return study[name].Records == nil }) {
			blocks := s.Report(study)
			surveys = append(append(surveys, report.Heading{Level: 2, Text: s.Title}), blocks...)
			if err := export(anchor(s.Title), blocks); err != nil {
				return nil, err
			}
		}
	}
	return append(files, store.File{Path: ReportFile, Data: []byte(report.Markdown(figureDir, assemble(headline, surveys, further)...))}), nil
}

// files returns the figures among some blocks, as SVG and in these formats, and their tables if LaTeX is one.
func (extra Formats) files(name string, blocks []report.Block, palette report.Palette) (files []store.File, err error) {
	tables := 0
	for _, block := range blocks {
		switch b := block.(type) {
		case report.Table:
			if tables++; extra.LaTeX && len(b.Rows) > 0 {
				files = append(files, store.File{Path: path.Join(TableDir, fmt.Sprintf("%s-%d.tex", name, tables)), Data: []byte(b.LaTeX())})
			}
		case report.Figure:
			for _, format := range append([]report.Format{report.SVG}, extra.Figures...) {
				file := store.File{Path: path.Join(figureDir, b.Name+"."+string(format))}
				if !b.Empty() {
					if file.Data, err = b.Encode(format, palette); err != nil {
						return nil, err
					}
				}
				files = append(files, file)
			}
		}
	}
	return files, nil
}

func (e experiment) failed() bool {
	return slices.ContainsFunc(e.results.Records, func(r replicate.Record) bool { return r.Status == replicate.Failed })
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

func assemble(headline part, surveys []report.Block, further part) []report.Block {
	if len(headline.experiments) == 0 {
		headline, further = further, part{}
	}
	board := scoreboard(headline.experiments)
	var rest []report.Block
	if len(further.experiments) > 0 {
		const title = "Further experiments"
		board.Rows = append(board.Rows, scoreRow(title, further.experiments...))
		rest = append([]report.Block{report.Heading{Level: 2, Text: title}, report.Text(furtherKey), further.caveats, further.findings}, further.body...)
	}
	blocks := []report.Block{
		report.Heading{Level: 1, Text: "Replication report"}, report.Text(introduction),
		report.Heading{Level: 2, Text: "Scoreboard"}, board, report.Text(verdictKey), headline.caveats,
	}
	if len(headline.findings) > 0 {
		blocks = append(blocks, report.Heading{Level: 2, Text: "Findings"}, headline.findings)
	}
	return slices.Concat(blocks, headline.body, surveys, rest)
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
	// A scenario's figures are not made for a large sweep, and take quadratic time on one.
	large := e.changed && len(e.results.Records) > 3000
	if e.Report != nil && !large {
		own = e.Report(e.results)
	}
	var why string
	switch {
	case e.changed:
		why = "These results come from a run with `--set` or `--method`."
	case e.failed():
		why = "**Some cells failed**, so the results are shown without comment."
	case e.Report != nil:
		return own
	}
	if large {
		return report.Section{Blocks: []report.Block{report.Text(why + " They are too many for a table or a figure.")}}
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
