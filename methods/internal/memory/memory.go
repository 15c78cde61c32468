// Package memory allocates the solvers' largest arrays.
package memory

import "unsafe"

// leastHuge is two huge pages of 2 MB, so that one lies whole within the array.
const leastHuge = 4 << 20

// Large is make for an array that may span many pages. Where the system leaves it to
// the program, it asks for huge pages, which spare most page faults and TLB misses.
func Large[T int32 | float32 | float64](n int) []T {
	array := make([]T, n)
	size := n * int(unsafe.Sizeof(array[0]))
	if size >= leastHuge {
		adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&array[0])), size))
	}
	return array
}

// Grow is slices.Grow for such an array.
func Grow[T int32 | float64](array []T, more int) []T {
	if len(array)+more <= cap(array) {
		return array
	}
	larger := Large[T](len(array) + max(more, len(array)/2))
	copy(larger, array)
	return larger[:len(array)]
}
