package report

import (
	"bufio"
	"html"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	goldhtml "github.com/yuin/goldmark/renderer/html"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// A span is a stretch of plain text in one face. Spans are the leaves of a
// document for every format but Markdown, in which the text is written.
type span struct {
	text string
	face face
	link string // where the text leads, if anywhere
}

// A face is how text is set. The zero value is upright roman.
type face struct{ code, bold, italic bool }

// inlineParser knows paragraphs, code, links and emphasis, so a cell such as "1." or "<b>" stays text.
// The numbers are goldmark's own priorities.
var inlineParser = parser.NewParser(
	parser.WithBlockParsers(util.Prioritized(parser.NewParagraphParser(), 1000)),
	parser.WithInlineParsers(
		util.Prioritized(parser.NewCodeSpanParser(), 100),
		util.Prioritized(parser.NewLinkParser(), 200),
		util.Prioritized(parser.NewEmphasisParser(), 500),
	),
)

var oneLine = strings.NewReplacer("\n", " ", "\r", " ", "\t", " ")

// spans parses the Markdown of a cell or a caption.
func spans(markdown string) []span {
	source := []byte(strings.TrimSpace(oneLine.Replace(markdown)))
	return spansUnder(inlineParser.Parse(text.NewReader(source)), source, face{})
}

func spansUnder(node ast.Node, source []byte, f face) []span {
	switch n := node.(type) {
	case *ast.Text:
		if f.code { // a table's code escapes nothing but the bar between cells
			return []span{{text: strings.ReplaceAll(string(n.Value(source)), `\|`, "|"), face: f}}
		}
		return []span{{text: unescape(n.Value(source)), face: f}}
	case *ast.CodeSpan:
		f.code = true
	case *ast.Emphasis:
		f.italic = f.italic || n.Level == 1
		f.bold = f.bold || n.Level == 2
	}
	var all []span
	for child := node.FirstChild(); child != nil; child = child.NextSibling() {
		all = append(all, spansUnder(child, source, f)...)
	}
	if link, ok := node.(*ast.Link); ok {
		for i := range all {
			all[i].link = unescape(link.Destination)
		}
	}
	return all
}

// unescape resolves backslashes and entities. Only goldmark's HTML writer does
// both in one pass, as they must be, so the text goes there and back.
func unescape(markdown []byte) string {
	var out strings.Builder
	buffer := bufio.NewWriterSize(&out, len(markdown)+1)
	goldhtml.DefaultWriter.Write(buffer, markdown)
	buffer.Flush() // a Builder does not fail
	return html.UnescapeString(out.String())
}
