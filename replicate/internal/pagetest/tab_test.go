package pagetest

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

const (
	// required names the variable that .ci/run sets, to make a missing browser a failure.
	required = "BELLMARK_NEED_BROWSER"
	// chosen names the variable that holds another browser than chromium.
	chosen = "BELLMARK_BROWSER"
	// patience ends a test that waits for what never comes. It is generous, since the machine may be loaded.
	patience = 5 * time.Minute

	wide, narrow = 1280, 360 // pixels
	height       = 900
)

// A tab is a browser with one page. When its test ends, it must have fetched nothing else and logged nothing.
type tab struct {
	t   *testing.T
	ctx context.Context

	mutex      sync.Mutex
	complaints []string
	fetched    []string
}

func newTab(t *testing.T) *tab {
	t.Helper()
	program, err := exec.LookPath(cmp.Or(os.Getenv(chosen), "chromium"))
	if err != nil && os.Getenv(required) != "" {
		t.Fatalf("%s is set, but there is no browser: %v", required, err)
	}
	if err != nil {
		t.Skip("no chromium")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.DisableGPU, chromedp.StartTimeout(patience),
		// The browser itself is to reach no host either.
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	b := &tab{t: t}
	b.ctx, cancel = chromedp.NewContext(ctx, chromedp.WithListener(b.hear))
	t.Cleanup(cancel)
	b.do(chromedp.EmulateViewport(wide, height))
	return b
}

func (b *tab) hear(event any) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		b.fetched = append(b.fetched, e.Request.URL)
	case *log.EventEntryAdded:
		b.complaints = append(b.complaints, e.Entry.Text)
	case *runtime.EventConsoleAPICalled:
		b.complaints = append(b.complaints, fmt.Sprint("console.", e.Type))
	case *runtime.EventExceptionThrown:
		b.complaints = append(b.complaints, fmt.Sprintf("%+v", e.ExceptionDetails.Exception))
	}
}

// open loads a file from disk.
func (b *tab) open(path string) {
	b.t.Helper()
	address := (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
	b.do(chromedp.Navigate(address))
	b.t.Cleanup(func() {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		if len(b.fetched) != 1 || b.fetched[0] != address {
			b.t.Errorf("the browser fetched %q, want only %s", b.fetched, address)
		}
		if len(b.complaints) > 0 {
			b.t.Errorf("the console has %q", b.complaints)
		}
	})
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func run[T any](b *tab, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := chromedp.Run(b.ctx, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

func send[P, R any](b *tab, command cdp.Command[P, R], parameters P) {
	b.t.Helper()
	if _, err := chromedp.Call(b.ctx, command, parameters); err != nil {
		b.t.Fatal(err)
	}
}

// each evaluates an expression in e for the elements that a selector finds.
func each[T any](b *tab, selector, expression string) []T {
	b.t.Helper()
	script := fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => %s)", selector, expression)
	return run(b, chromedp.Evaluate[[]T](script))
}

// first is like each, for the first element. It fails if there is none.
func first[T any](b *tab, selector, expression string) T {
	b.t.Helper()
	return run(b, chromedp.Evaluate[T](fmt.Sprintf("(e => %s)(document.querySelector(%q))", expression, selector)))
}

func (b *tab) text(selector string) string {
	b.t.Helper()
	return first[string](b, selector, "e.textContent")
}

// rows returns the text of those of a table's rows that can be seen, under its header.
func (b *tab) rows(table string) [][]string {
	b.t.Helper()
	return first[[][]string](b, table+" table",
		"[...e.rows].filter(row => row.checkVisibility()).map(row => [...row.cells].map(cell => cell.textContent))")
}

// middle scrolls to an element, and returns where it then is.
func (b *tab) middle(selector string) (x, y float64) {
	b.t.Helper()
	box := first[struct{ X, Y, Width, Height float64 }](b, selector,
		`(e.scrollIntoView({block: "center"}), e.getBoundingClientRect().toJSON())`)
	return box.X + box.Width/2, box.Y + box.Height/2
}

func (b *tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.MouseClickXY(b.middle(selector)))
}

// press moves the focus to an element and types, over its text if it has any.
func (b *tab) press(selector, keys string) {
	b.t.Helper()
	if !first[bool](b, selector, "(e.focus(), e.select?.(), document.activeElement === e)") {
		b.t.Fatalf("%s does not take the focus", selector)
	}
	b.do(chromedp.KeyEvent(keys))
}

// download presses a button, and returns the file of this name once the browser has saved it.
func (b *tab) download(button, name string) []byte {
	b.t.Helper()
	dir := b.t.TempDir()
	send(b, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir,
	})
	b.click(button)
	for b.ctx.Err() == nil {
		data, _ := os.ReadFile(filepath.Join(dir, name)) // it is missing or empty until it is whole
		if len(data) > 0 {
			return data
		}
		time.Sleep(50 * time.Millisecond)
	}
	b.t.Fatalf("the browser saved no %s", name)
	return nil
}

func (b *tab) prefer(scheme string) {
	b.t.Helper()
	feature := &emulation.MediaFeature{Name: "prefers-color-scheme", Value: scheme}
	send(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{feature}})
}

// keep stores a file for a person to look at.
func (b *tab) keep(name string, data []byte) {
	b.t.Helper()
	if err := os.WriteFile(filepath.Join(b.t.ArtifactDir(), name), data, 0o666); err != nil {
		b.t.Fatal(err)
	}
}
