package runner

import (
	"cmp"
	"slices"
	"sort"
)

// Share returns the numbers of the tasks in each of n shards. The costliest task left always
// goes to the shard with the least so far, so the shares depend on nothing but the tasks.
func Share(tasks []Task, n int) [][]int {
	costs := make([]int64, len(tasks))
	for i, t := range tasks {
		costs[i] = t.cost()
	}
	order := mixed(Numbers(len(tasks)))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[b], costs[a]) })
	shards := make([][]int, n)
	loads := make([]int64, n)
	lightest := Numbers(n) // the shards, by rising load
	for _, number := range order {
		s := lightest[0]
		shards[s] = append(shards[s], number)
		loads[s] += costs[number]
		// Move s behind every shard that is no heavier.
		place := sort.Search(n-1, func(k int) bool { return loads[lightest[k+1]] > loads[s] })
		copy(lightest, lightest[1:place+1])
		lightest[place] = s
	}
	return shards
}

// Costs are whole microseconds, whose sums are the same on every processor.
const (
	microsPerSecond = 1e6
	unknownCost     = 1000 // for a scenario that makes no guess
	greatestCost    = 1e12 // so that the sum over a million cells fits in an int64
)

func (t Task) cost() int64 {
	if t.Scenario.Cost == nil {
		return unknownCost
	}
	seconds := t.Scenario.Cost(t.Method.Name, t.Case)
	return int64(max(1, min(greatestCost, microsPerSecond*seconds)))
}
