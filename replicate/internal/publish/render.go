package publish

import (
	"fmt"
	"path"

	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/report"
)

// render composes the document from the folder's results, and returns it as files: the
// report, its pages and its figures. A file without data is one that must not exist.
func (f Folder) render(extra Formats) ([]store.File, error) {
	experiments, err := f.load()
	if err != nil {
		return nil, err
	}
	doc := compose(experiments, f.Surveys)
	palette := f.palette()

	var files []store.File
	for _, c := range doc.chapters {
		if c.pagePath != "" {
			files = append(files, markdownFile(c.pagePath, "../"+figureDir, c.page))
		}
		if extra.LaTeX {
			files = append(files, c.latexFiles()...)
		}
		figures, err := c.figureFiles(append([]report.Format{report.SVG}, extra.Figures...), palette)
		if err != nil {
			return nil, err
		}
		files = append(files, figures...)
	}
	return append(files, markdownFile(ReportFile, figureDir, doc.main)), nil
}

// palette draws on the whole registry, so that a method's colour does not depend on what was run.
func (f Folder) palette() report.Palette {
	var groups [][]string
	for _, s := range f.Registry {
		groups = append(groups, s.MethodNames())
	}
	return report.NewPalette(groups...)
}

func markdownFile(name, figures string, blocks []report.Block) store.File {
	if len(blocks) == 0 {
		return store.File{Path: name}
	}
	return store.File{Path: name, Data: []byte(report.Markdown(figures, blocks...))}
}

// latexFiles numbers empty tables too, so that a table keeps its name from run to run.
func (c chapter) latexFiles() (files []store.File) {
	number := 0
	for _, block := range c.blocks {
		table, ok := block.(report.Table)
		if !ok {
			continue
		}
		number++
		if len(table.Rows) > 0 {
			name := path.Join(TableDir, fmt.Sprintf("%s-%d.tex", c.name, number))
			files = append(files, store.File{Path: name, Data: []byte(table.LaTeX())})
		}
	}
	return files
}

func (c chapter) figureFiles(formats []report.Format, palette report.Palette) ([]store.File, error) {
	var files []store.File
	for _, block := range c.blocks {
		figure, ok := block.(report.Figure)
		if !ok {
			continue
		}
		for _, format := range formats {
			file := store.File{Path: path.Join(figureDir, figure.Name+"."+string(format))}
			if !figure.Empty() {
				data, err := figure.Encode(format, palette)
				if err != nil {
					return nil, err
				}
				file.Data = data
			}
			files = append(files, file)
		}
	}
	return files, nil
}
