package cli

import (
	"fmt"
	"io"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

// A heartbeat says that one long piece of work goes on, and how far it has come.
type heartbeat struct {
	w            io.Writer
	first, pause time.Duration // before the first line, and between the others
	measure      string        // what the work's figure for its error is
	sweeps       atomic.Int64
	bound        atomic.Uint64 // the bits of a float64
}

func newHeartbeat(w io.Writer) *heartbeat {
	return &heartbeat{w: w, first: 2 * time.Second, pause: 5 * time.Second, measure: "bound"}
}

// count hears from the work.
func (h *heartbeat) count(sweeps int, bound float64) {
	h.bound.Store(math.Float64bits(bound))
	h.sweeps.Store(int64(sweeps))
}

// during writes a line now and then, until stop is called.
func (h *heartbeat) during(work string) (stop func()) {
	h.sweeps.Store(0)
	start := time.Now()
	done := make(chan struct{})
	var beating sync.WaitGroup
	beating.Go(func() {
		for wait := h.first; ; wait = h.pause {
			select {
			case <-done:
				return
			case <-time.After(wait):
				fmt.Fprintf(h.w, "still %s after %v%s\n", work, time.Since(start).Round(time.Second), h.reached())
			}
		}
	})
	return sync.OnceFunc(func() {
		close(done)
		beating.Wait()
	})
}

func (h *heartbeat) reached() string {
	sweeps := h.sweeps.Load()
	bound := math.Float64frombits(h.bound.Load())
	switch {
	case sweeps == 0:
		return ""
	case math.IsInf(bound, 1):
		return fmt.Sprintf(": sweep %d", sweeps)
	}
	return fmt.Sprintf(": sweep %d, %s %.2g", sweeps, h.measure, bound)
}
