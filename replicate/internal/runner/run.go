package runner

import (
	"context"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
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
	random := rand.New(rand.NewPCG(1, 1))
	random.Shuffle(len(numbers), func(i, j int) { numbers[i], numbers[j] = numbers[j], numbers[i] })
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
	keep := func(number int, s Solved) error {
		solved[number] = s
		return nil
	}
	err := SolveSome(ctx, tasks, Numbers(len(tasks)), o, keep)
	return solved, err
}

// SolveSome runs the tasks with these numbers, and hands each to keep as it finishes, one
// at a time. An error from keep stops the run.
func SolveSome(ctx context.Context, tasks []Task, numbers []int, o Options, keep func(int, Solved) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// Most cells keep little, so the collector would run after every few megabytes that they drop.
	// It counts this block too, which takes no memory while it is not written to.
	const leastHeap = 32 << 20
	defer runtime.KeepAlive(make([]byte, leastHeap))
	// Costs differ by orders of magnitude. In a mixed order the cells done are a
	// fair sample of those left, so the time left can be estimated.
	var together, alone []int
	for _, number := range mixed(numbers) {
		if o.Repeat && tasks[number].Scenario.Timed || tasks[number].Method.SelfTimed {
			alone = append(alone, number)
		} else {
			together = append(together, number)
		}
	}
	p := pool{Options: o, tasks: tasks, keep: keep, stop: stop, total: len(numbers)}
	p.solve(ctx, together, o.Jobs, false)
	p.solve(ctx, alone, 1, true)
	return context.Cause(ctx)
}

// A pool is what the workers of one run share.
type pool struct {
	Options
	tasks []Task
	stop  context.CancelCauseFunc

	mu          sync.Mutex // guards the rest, and the calls of Progress
	keep        func(number int, s Solved) error
	done, total int
}

// largeCell is the time from which a solve may have left large arrays behind, and beside which
// a garbage collection costs nothing.
const largeCell = time.Second / 2

// solve has some workers take the tasks in turn, and returns when they have finished.
func (p *pool) solve(ctx context.Context, numbers []int, jobs int, repeat bool) {
	queue := make(chan int, len(numbers))
	for _, number := range numbers {
		queue <- number
	}
	close(queue)
	var workers sync.WaitGroup
	for range min(jobs, len(numbers)) {
		workers.Go(func() { p.work(ctx, queue, repeat) })
	}
	workers.Wait()
}

func (p *pool) work(ctx context.Context, queue <-chan int, repeat bool) {
	for number := range queue {
		if ctx.Err() != nil {
			return
		}
		s := supervise(ctx, p.tasks[number], p.Timeout, repeat)
		if ctx.Err() != nil { // the cell was interrupted, which is no failure of its own
			return
		}
		p.finish(number, s)
		if len(s.Times) > 0 && s.Times[0] > largeCell {
			runtime.GC() // or its arrays would outlive the next one's start
		}
	}
}

func (p *pool) finish(number int, s Solved) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.keep(number, s); err != nil {
		p.stop(err)
		return
	}
	p.done++
	if p.Progress != nil {
		p.Progress(p.done, p.total)
	}
}
