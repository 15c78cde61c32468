// Package parallel spreads independent loop iterations over threads.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls a body for every i from 0 to n - 1, on up to GOMAXPROCS threads.
// Each thread makes its own body with newBody, which can hold scratch space.
//
// It returns the error of the lowest i that fails, so that the outcome does not
// depend on the number of threads. A panic in a body becomes that error: the
// caller could not recover it from another goroutine.
func For(ctx context.Context, n int, newBody func() func(i int) error) error {
	chunk := max(1, n/128)
	var (
		next     atomic.Int64
		threads  sync.WaitGroup
		mu       sync.Mutex
		failedAt = n
		failure  error
	)
	for range min(runtime.GOMAXPROCS(0), n) {
		threads.Go(func() {
			var i int
			var err error
			defer func() {
				if r := recover(); r != nil {
					err = fmt.Errorf("panic: %v", r)
				}
				if err != nil {
					next.Store(int64(n))
					mu.Lock()
					defer mu.Unlock()
					if i < failedAt {
						failedAt, failure = i, err
					}
				}
			}()
			body := newBody()
			for ctx.Err() == nil {
				end := int(next.Add(int64(chunk)))
				if end-chunk >= n {
					return
				}
				for i = end - chunk; i < min(end, n); i++ {
					if err = body(i); err != nil {
						return
					}
				}
			}
		})
	}
	threads.Wait()
	if failure != nil {
		return failure
	}
	return ctx.Err()
}

// Ranges calls body on ranges that together cover 0 to n, for a loop of cheap
// iterations. Work is about the number of operations in all: a small loop stays
// on the calling thread, since waking another costs some microseconds.
func Ranges(n, work int, body func(lo, hi int)) {
	threads := min(runtime.GOMAXPROCS(0), work/100_000)
	if threads < 2 {
		body(0, n)
		return
	}
	// The caller starts at once, and takes more pieces if a helper wakes late.
	pieces := 8 * threads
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
	share()
	if left.Wait(); fault.Load() != nil {
		panic(*fault.Load()) // here the caller can recover it
	}
}
