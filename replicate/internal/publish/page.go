package publish

import (
	"fmt"
	"path"

	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/report"
)

// HTML returns the report as one page, which also holds what REPORT.md links to.
func (f Folder) HTML() ([]byte, error) {
	experiments, err := f.load()
	if err != nil {
		return nil, err
	}
	page := compose(experiments, f.Surveys).page(experiments)
	page.Palette = f.palette()
	return page.HTML()
}

// page puts each experiment's details and records in folds at the end of its section.
func (d document) page(experiments []experiment) report.Page {
	page := report.Page{Title: reportTitle, Links: map[string]string{}}
	folds := map[string][]report.Block{}
	for i, e := range experiments {
		c := d.chapters[i]
		details := report.Fold{Name: e.Name + ":more", Title: fmt.Sprintf("More tables of `%s`", e.Name), Blocks: c.details}
		records := e.recordFold()
		folds[e.Name] = []report.Block{details, records}
		page.Links[c.pagePath] = details.Name
		if len(records.Blocks) > 0 {
			page.Links[e.recordPath()] = records.Name
		}
	}

	var pending []report.Block
	for _, block := range d.main {
		heading, isHeading := block.(report.Heading)
		if isHeading && heading.Level == sectionLevel {
			page.Blocks = append(page.Blocks, pending...)
			pending = folds[heading.Name]
			page.Links[sectionLink(heading.Text)] = report.Anchor(heading.Text)
		}
		page.Blocks = append(page.Blocks, block)
	}
	page.Blocks = append(page.Blocks, pending...)
	return page
}

func (e experiment) recordPath() string { return path.Join(ResultDir, store.RecordFile(e.Name)) }

// recordFold holds the result file, at full precision. A large sweep's would make the page too heavy.
func (e experiment) recordFold() report.Fold {
	fold := report.Fold{Name: e.Name + ":data", Title: fmt.Sprintf("Every record of `%s`", e.Name), Bulk: true}
	if e.tooLarge() {
		return fold
	}
	fold.Blocks = []report.Block{e.recordTable(allDigits)}
	return fold
}
