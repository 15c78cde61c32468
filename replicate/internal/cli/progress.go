package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// progress shows cells done and time left: as a bar on a terminal, and
// otherwise as a line every few seconds.
type progress struct {
	w            io.Writer
	terminal     bool
	start, shown time.Time
}

// A bar is redrawn often enough to look alive, and lines come seldom enough to keep a log short.
const (
	barPause  = 100 * time.Millisecond
	linePause = 5 * time.Second
)

func newProgress(w io.Writer) *progress {
	file, ok := w.(*os.File)
	return &progress{w: w, terminal: ok && term.IsTerminal(int(file.Fd())), start: time.Now()}
}

func (p *progress) update(done, total int) {
	pause := linePause
	if p.terminal {
		pause = barPause
	}
	if done < total && time.Since(p.shown) < pause {
		return
	}
	p.shown = time.Now()
	text := progressText(done, total, p.shown.Sub(p.start))
	if !p.terminal {
		fmt.Fprintln(p.w, text)
		return
	}
	const width = 30
	filled := width * done / total
	bar := strings.Repeat("#", filled) + strings.Repeat(".", width-filled)
	fmt.Fprintf(p.w, "\r[%s] %-44s", bar, text) // the padding wipes out a longer text
}

func progressText(done, total int, elapsed time.Duration) string {
	text := fmt.Sprintf("%d/%d cells", done, total)
	switch {
	case done == total:
		return fmt.Sprintf("%s in %v", text, elapsed.Round(10*time.Millisecond))
	case elapsed < time.Second || done == 0: // too early to tell
		return text
	}
	left := elapsed / time.Duration(done) * time.Duration(total-done)
	return fmt.Sprintf("%s, about %v left", text, left.Round(time.Second))
}

// end moves off the bar's line.
func (p *progress) end() {
	if p.terminal && !p.shown.IsZero() {
		fmt.Fprintln(p.w)
	}
}
