package formula

import "math"

// cacheLine is the number of values in a line of cache. Threads that write to one line stall each other.
const cacheLine = 8

// A Frame holds the variables and the results of a Program, for one thread.
// Its methods allocate only when the width is the largest yet.
type Frame struct {
	program *Program
	scalars []float64
	vectors []float64 // stride values for each register, and then for each output
	width   int
	stride  int
	dirty   groupSet    // the groups that have changed since the last run
	copies  []broadcast // by output
}

// A broadcast records that the first lanes of a scalar output's vector hold a value.
type broadcast struct {
	bits  uint64
	lanes int
}

// NewFrame returns a frame of width 1, with every variable 0.
func (p *Program) NewFrame() *Frame {
	f := &Frame{
		program: p,
		scalars: make([]float64, len(p.constants), len(p.constants)+cacheLine),
		dirty:   ^groupSet(0),
		copies:  make([]broadcast, len(p.outputs)),
	}
	copy(f.scalars, p.constants)
	f.SetWidth(1)
	return f
}

// SetWidth sets the number of lanes. Variables keep their values in the lanes that remain.
func (f *Frame) SetWidth(n int) {
	if n == f.width {
		return
	}
	if n > f.stride {
		f.grow(max(n, 2*f.stride, cacheLine))
	}
	f.width = n
	f.dirty |= widthBit
}

func (f *Frame) grow(stride int) {
	count := int(f.program.vectors) + len(f.copies)
	vectors := make([]float64, count*stride)
	for i := range count {
		copy(vectors[i*stride:], f.vectors[i*f.stride:(i+1)*f.stride])
	}
	f.vectors, f.stride = vectors, stride
}

func (f *Frame) vector(index int32) []float64 {
	start := int(index) * f.stride
	end := start + f.width
	return f.vectors[start:end:end]
}

// Set gives a variable a value, in every lane if it has lanes. It does nothing if the program does not use it.
func (f *Frame) Set(variable Node, value float64) {
	if int(variable) >= len(f.program.inputs) {
		return
	}
	in := &f.program.inputs[variable]
	switch {
	case in.lanes:
		lanes := f.vector(in.index)
		for i := range lanes {
			f.store(&lanes[i], value, in.group)
		}
	case in.group != 0:
		f.store(&f.scalars[in.index], value, in.group)
	}
}

// SetLanes copies a value for each lane into a variable. It does nothing if the program does not use the variable.
// It panics if there are too few values, or if the variable's group was not compiled with lanes.
func (f *Frame) SetLanes(variable Node, values []float64) {
	if int(variable) >= len(f.program.inputs) || f.program.inputs[variable].group == 0 {
		return
	}
	in := &f.program.inputs[variable]
	if !in.lanes || len(values) < f.width {
		panic("formula: SetLanes needs a variable with lanes, and a value for each")
	}
	lanes := f.vector(in.index)
	for i := range lanes {
		if math.Float64bits(lanes[i]) != math.Float64bits(values[i]) {
			copy(lanes[i:], values[i:])
			f.dirty |= in.group
			return
		}
	}
}

func (f *Frame) store(to *float64, value float64, group groupSet) {
	if math.Float64bits(*to) != math.Float64bits(value) {
		*to = value
		f.dirty |= group
	}
}

// Run brings the outputs up to date. It computes only what depends on a group that has changed since the last run.
func (f *Frame) Run() { f.run(0) }

// RunBefore is [Frame.Run] for the outputs that use only groups numbered below one. It spares the work on variables
// that have yet to be set.
func (f *Frame) RunBefore(group Group) { f.run(widthBit - 1<<group) }

func (f *Frame) run(pending groupSet) {
	dirty := f.dirty
	if dirty == 0 {
		return
	}
	f.dirty = pending
	blocks := f.program.blocks
	for i := range blocks {
		b := &blocks[i]
		switch {
		case b.groups&dirty == 0 || b.groups&pending != 0:
		case b.groups&widthBit == 0:
			f.runScalars(b.instructions)
		default:
			f.runLanes(b.instructions)
		}
	}
}

// Scalar returns output number i, or its first lane if it has lanes.
func (f *Frame) Scalar(i int) float64 {
	r := f.program.outputs[i]
	if r.lanes {
		return f.vectors[int(r.index)*f.stride]
	}
	return f.scalars[r.index]
}

// Lanes returns output number i in every lane, even if it is a scalar. The slice is the frame's own:
// the caller must not change it, and must ask again after the frame has changed.
func (f *Frame) Lanes(i int) []float64 {
	r := f.program.outputs[i]
	if r.lanes {
		return f.vector(r.index)
	}
	lanes := f.vector(f.program.vectors + int32(i))
	value := f.scalars[r.index]
	bits := math.Float64bits(value)
	if f.copies[i].bits != bits || f.copies[i].lanes < f.width {
		fill(lanes, value)
		f.copies[i] = broadcast{bits, f.width}
	}
	return lanes
}

func fill(lanes []float64, value float64) {
	for i := range lanes {
		lanes[i] = value
	}
}
