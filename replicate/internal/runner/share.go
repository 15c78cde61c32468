package runner

import (
	"cmp"
	"slices"
	"sort"
)

// Share returns the numbers of the tasks in each of n shards. The costliest task left always
// goes to the shard with the least so far, so the shares depend on nothing but the tasks.
func Share(tasks []Task, n int) [][]int {
	// Whole microseconds are the same on every processor.
	costs := make([]int64, len(tasks))
	for i, t := range tasks {
		if costs[i] = 1000; t.Scenario.Cost != nil {
			costs[i] = int64(max(1, min(1e12, 1e6*t.Scenario.Cost(t.Method.Name, t.Case))))
		}
	}
	order := mixed(Numbers(len(tasks)))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[b], costs[a]) })
	shards, loads, lightest := make([][]int, n), make([]int64, n), Numbers(n)
	for _, number := range order {
		s := lightest[0]
		shards[s], loads[s] = append(shards[s], number), loads[s]+costs[number]
		place := sort.Search(n-1, func(k int) bool { return loads[lightest[k+1]] > loads[s] })
		copy(lightest, lightest[1:place+1])
		lightest[place] = s
	}
	return shards
}
