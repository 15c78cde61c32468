package runner

import (
	"context"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// Options control a run.
type Options struct {
	Jobs    int           // cells at a time; at least 1
	Timeout time.Duration // for one cell, with its scoring; zero means none
	// Repeat times the cells of Timed scenarios with care. Without it they run like any other.
	Repeat bool
	// Progress, if not nil, is called after each cell, by one goroutine at a time.
	Progress func(done, total int)
}

// A Task is a cell with its scenario. Its number is its place in [Tasks].
type Task struct {
	Scenario *replicate.Scenario
	Cell
}

// Tasks returns the cells of all plans, in order.
func Tasks(plans []Plan) (tasks []Task) {
	for _, plan := range plans {
		for _, cell := range plan.Cells {
			tasks = append(tasks, Task{plan.Scenario, cell})
		}
	}
	return tasks
}

// Numbers returns the numbers of n tasks.
func Numbers(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// mixed returns task numbers in a fixed order that has nothing to do with their own.
func mixed(numbers []int) []int {
	numbers = slices.Clone(numbers)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(numbers), func(i, j int) { numbers[i], numbers[j] = numbers[j], numbers[i] })
	return numbers
}

// A Solved is all that a cell gave.
type Solved struct {
	replicate.Outcome
	Times   []time.Duration // of the solve
	Machine store.Machine   `json:"-"`
}

// Solve runs every task. A cell that fails is recorded and the rest go on; the
// only error is the end of ctx, on which Solve returns at once.
func Solve(ctx context.Context, tasks []Task, o Options) ([]Solved, error) {
	solved := make([]Solved, len(tasks))
	return solved, SolveSome(ctx, tasks, Numbers(len(tasks)), o, func(number int, s Solved) error { solved[number] = s; return nil })
}

// SolveSome runs the tasks with these numbers, and hands each to keep as it finishes, one
// at a time. An error from keep stops the run.
func SolveSome(ctx context.Context, tasks []Task, numbers []int, o Options, keep func(number int, s Solved) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var mu sync.Mutex
	done, total := 0, len(numbers)
	work := func(numbers []int, jobs int, repeat bool) {
		var next atomic.Int64
		var workers sync.WaitGroup
		for range min(jobs, len(numbers)) {
			workers.Go(func() {
				for i := int(next.Add(1) - 1); i < len(numbers) && ctx.Err() == nil; i = int(next.Add(1) - 1) {
					s := supervise(ctx, tasks[numbers[i]], o.Timeout, repeat)
					if ctx.Err() != nil {
						return
					}
					mu.Lock()
					if err := keep(numbers[i], s); err != nil {
						stop(err)
					} else if done++; o.Progress != nil {
						o.Progress(done, total)
					}
					mu.Unlock()
					if len(s.Times) > 0 && s.Times[0] > time.Second/2 {
						runtime.GC() // or a large cell's arrays would outlive the next one's start
					}
				}
			})
		}
		workers.Wait()
	}
	// Costs differ by orders of magnitude. In a mixed order the cells done are a
	// fair sample of those left, so the time left can be estimated.
	var together, alone []int
	for _, number := range mixed(numbers) {
		if o.Repeat && tasks[number].Scenario.Timed {
			alone = append(alone, number)
		} else {
			together = append(together, number)
		}
	}
	work(together, o.Jobs, false)
	work(alone, 1, true)
	return context.Cause(ctx)
}
