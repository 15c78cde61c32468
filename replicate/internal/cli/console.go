package cli

import (
	"fmt"
	"io"
	"time"
)

// A console prints what the pipeline has to say.
type console struct {
	w   io.Writer
	bar *progress // nil unless cells are being counted
}

// Say gives the text a line of its own, and a bar goes on below it.
func (c *console) Say(text string) {
	if c.bar != nil {
		c.bar.end()
		c.bar.shown = time.Time{}
	}
	fmt.Fprintln(c.w, text)
}

func (c *console) Warn(text string) { c.Say("bellmark: warning: " + text) }

func (c *console) Begin() (update func(done, total int), end func()) {
	c.bar = newProgress(c.w)
	return c.bar.update, func() {
		c.bar.end()
		c.bar = nil
	}
}
