// Package parallel spreads independent loop iterations over threads.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	// chunks is about how many times the threads of [For] fetch work: often enough to end
	// together, and too seldom to contend.
	chunks = 128
	// workPerThread is the number of operations that repay the waking of a thread.
	workPerThread = 100_000
	// piecesPerThread lets the others in [Ranges] make up for a thread that wakes late.
	piecesPerThread = 8
)

// A firstFailure keeps the error of the lowest iteration. It is safe for concurrent use.
type firstFailure struct {
	mu  sync.Mutex
	at  int
	err error
}

func (f *firstFailure) record(i int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err == nil || i < f.at {
		f.at, f.err = i, err
	}
}

// For calls a body for every i from 0 to n - 1, on up to GOMAXPROCS threads.
// Each thread makes its own body with newBody, which can hold scratch space.
//
// It returns the error of the lowest i that fails, so that the outcome does not
// depend on the number of threads. A panic in a body becomes that error: the
// caller could not recover it from another goroutine.
func For(ctx context.Context, n int, newBody func() func(i int) error) error {
	chunk := max(1, n/chunks)
	var next atomic.Int64 // the first iteration that no thread has taken
	var failure firstFailure
	fail := func(i int, err error) {
		next.Store(int64(n)) // the chunks under way finish, and may fail at a lower i
		failure.record(i, err)
	}
	work := func() {
		var i int
		defer func() {
			if r := recover(); r != nil {
				fail(i, fmt.Errorf("panic: %v", r))
			}
		}()
		body := newBody()
		for ctx.Err() == nil {
			start := int(next.Add(int64(chunk))) - chunk
			if start >= n {
				return
			}
			for i = start; i < min(start+chunk, n); i++ {
				if err := body(i); err != nil {
					fail(i, err)
					return
				}
			}
		}
	}
	var threads sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), n) {
		threads.Go(work)
	}
	threads.Wait()
	if failure.err != nil {
		return failure.err
	}
	return ctx.Err()
}

// Ranges calls body on ranges that together cover 0 to n, for a loop of cheap
// iterations. Work is about the number of operations in all: a small loop stays
// on the calling thread, since waking another costs some microseconds.
func Ranges(n, work int, body func(lo, hi int)) {
	threads := min(runtime.GOMAXPROCS(0), work/workPerThread)
	if threads < 2 {
		body(0, n)
		return
	}
	pieces := piecesPerThread * threads
	var next atomic.Int64
	var left sync.WaitGroup
	var fault atomic.Pointer[string]
	left.Add(pieces)
	piece := func(k int) {
		defer left.Done()
		defer func() {
			if r := recover(); r != nil {
				fault.Store(new(fmt.Sprint(r)))
			}
		}()
		body(n*(k-1)/pieces, n*k/pieces)
	}
	share := func() {
		for k := int(next.Add(1)); k <= pieces; k = int(next.Add(1)) {
			piece(k)
		}
	}
	for range threads - 1 {
		go share()
	}
	share() // the caller starts at once
	left.Wait()
	if fault.Load() != nil {
		panic(*fault.Load()) // here the caller can recover it
	}
}
