package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html"
	"html/template"
	"slices"
	"strings"
)

// A Page is a document as one HTML file that needs no other, and no network.
// It shows everything without its script, which adds sorting, filtering and picking.
type Page struct {
	Title  string
	Blocks []Block
	// Links says where on the page a link to a file leads: to a heading's [Anchor] or name, a fold's name or a
	// figure's [Figure.Anchor]. A link to any other file becomes plain text.
	Links   map[string]string
	Palette Palette
}

var (
	//go:embed page.html
	pageFrame string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// A frame is what page.html is filled with.
type frame struct {
	Title, Policy string
	Contents      []entry
	Style         template.CSS
	Markers, Body template.HTML
	Script        template.JS
}

// An entry is a line of the contents.
type entry struct{ ID, Text, Name string }

// HTML returns the page. The same page always gives the same bytes.
func (p Page) HTML() ([]byte, error) {
	layout, err := template.New("page").Parse(pageFrame)
	if err != nil {
		return nil, err
	}
	r := &htmlRenderer{page: p, ids: map[string]bool{}}
	body := strings.Join(render(r, p.Blocks), "\n")
	// A browser drops carriage returns, which a checkout on Windows adds, before it takes the script's hash.
	script := strings.ReplaceAll(pageScript, "\r", "")
	var out bytes.Buffer
	err = layout.Execute(&out, frame{
		Title:    p.Title,
		Policy:   securityPolicy(script),
		Contents: r.contents,
		Style:    template.CSS(pageStyle + penStyles()),
		Markers:  template.HTML(markerShapes()),
		Body:     template.HTML(body),
		Script:   template.JS(script),
	})
	return out.Bytes(), err
}

// securityPolicy has the browser fetch nothing and run no script but ours.
func securityPolicy(script string) string {
	sum := sha256.Sum256([]byte(script))
	return "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" +
		base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// An htmlRenderer writes the body of a page. All text goes through [htmlRenderer.inline] or html.EscapeString.
type htmlRenderer struct {
	page     Page
	contents []entry
	ids      map[string]bool
	folded   bool // inside a fold, where headings are minor ones
}

// claim returns an id that the page does not have yet. Like GitHub, it numbers the repeats.
func (r *htmlRenderer) claim(wanted string) string {
	id := wanted
	for n := 1; r.ids[id] || id == ""; n++ {
		id = fmt.Sprintf("%s-%d", wanted, n)
	}
	r.ids[id] = true
	return id
}

func (r *htmlRenderer) heading(h Heading) string {
	const listed, minor, least = 2, 4, 6
	level := min(max(h.Level, 1), least)
	if r.folded {
		level = max(level, minor)
	}
	id := r.claim(Anchor(plain(h.Text)))
	if level == listed {
		r.contents = append(r.contents, entry{ID: id, Text: plain(h.Text), Name: h.Name})
	}
	var named string
	if h.Name != "" && h.Name != id {
		named = fmt.Sprintf(`<span id="%s"></span>`, html.EscapeString(r.claim(h.Name)))
	}
	return fmt.Sprintf(`<h%d id="%s">%s%s</h%[1]d>`, level, id, named, r.inline(h.Text))
}

func (r *htmlRenderer) text(t Text) string {
	var out strings.Builder
	for paragraph := range strings.SplitSeq(string(t), "\n\n") {
		fmt.Fprintf(&out, "<p>%s</p>", r.inline(paragraph))
	}
	return out.String()
}

func (r *htmlRenderer) list(l List) string {
	var out strings.Builder
	for _, item := range l {
		fmt.Fprintf(&out, "<li>%s</li>\n", r.inline(item))
	}
	return "<ul>\n" + out.String() + "</ul>"
}

func (r *htmlRenderer) fold(f Fold) string {
	outer := r.folded
	r.folded = true
	parts := render(r, f.Blocks)
	r.folded = outer
	if len(parts) == 0 {
		return ""
	}
	attributes := `class="fold" open`
	if f.Bulk {
		attributes = `class="fold bulk"`
	}
	return fmt.Sprintf("<details %s id=\"%s\"><summary>%s</summary>\n%s\n</details>",
		attributes, html.EscapeString(r.claim(f.Name)), r.inline(f.Title), strings.Join(parts, "\n"))
}

func (r *htmlRenderer) table(t Table) string {
	var out strings.Builder
	out.WriteString(`<div class="table">`)
	if t.Caption != "" {
		out.WriteString(r.text(Text(t.Caption)))
	}
	const mostUnbroken = 11 // columns whose names need not be broken to fit on paper
	var class string
	if len(t.Header) > mostUnbroken {
		class = ` class="wide"`
	}
	fmt.Fprintf(&out, `<div class="scroll" tabindex="0"><table%s style="--columns:%d"><thead><tr>`, class, len(t.Header))
	for _, name := range t.Header {
		fmt.Fprintf(&out, `<th scope="col">%s</th>`, r.inline(name))
	}
	out.WriteString("</tr></thead><tbody>\n")
	for i, row := range t.Rows {
		out.WriteString("<tr>")
		for k, cell := range row {
			fmt.Fprintf(&out, "<td%s>%s</td>", t.cellClass(i, k), r.inline(cell))
		}
		out.WriteString("</tr>\n")
	}
	out.WriteString("</tbody></table></div></div>")
	return out.String()
}

// cellClass marks the printed cells, and lets sentences wrap.
func (t Table) cellClass(row, column int) string {
	const longestUnbroken = 36 // bytes; "printed / ours" in twelve digits is shorter
	i := slices.IndexFunc(t.Printed, func(c PrintedCell) bool { return c.Row == row && c.Column == column })
	switch {
	case i >= 0 && t.Printed[i].Differs:
		return ` class="differs"`
	case i >= 0:
		return ` class="agrees"`
	case len(t.Rows[row][column]) > longestUnbroken:
		return ` class="prose"`
	}
	return ""
}

// inline writes a line of Markdown.
func (r *htmlRenderer) inline(markdown string) string {
	var out strings.Builder
	for _, s := range merged(spans(markdown)) {
		text := html.EscapeString(s.text)
		if s.face.code {
			text = "<code>" + text + "</code>"
		}
		if s.face.italic {
			text = "<em>" + text + "</em>"
		}
		if s.face.bold {
			text = "<strong>" + text + "</strong>"
		}
		if target := r.page.target(s.link); target != "" {
			text = fmt.Sprintf(`<a href="%s">%s</a>`, html.EscapeString(target), text)
		}
		out.WriteString(text)
	}
	return out.String()
}

// target returns where a link leads from the page, or nothing if it is to a file that need not lie beside it.
func (p Page) target(link string) string {
	if id, known := p.Links[link]; known {
		return "#" + id
	}
	for _, prefix := range []string{"#", "https://", "http://"} {
		if strings.HasPrefix(link, prefix) {
			return link
		}
	}
	return ""
}

// merged joins neighbours that are set alike, which the parser splits at every sign that might have been markup.
func merged(all []span) (joined []span) {
	for _, s := range all {
		last := len(joined) - 1
		if last >= 0 && joined[last].face == s.face && joined[last].link == s.link {
			joined[last].text += s.text
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

// plain returns the text of a line of Markdown.
func plain(markdown string) string {
	var out strings.Builder
	for _, s := range spans(markdown) {
		out.WriteString(s.text)
	}
	return out.String()
}
