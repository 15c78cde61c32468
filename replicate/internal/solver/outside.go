package solver

// Outside has the sizes of a program in another language. Those for one state go on beyond ours, since most such
// programs interpolate linearly.
var Outside = Formula{
	About:   About{Class: Piecewise, Sizes: append(Piecewise.sizes(), 500, 1000, 2000)},
	several: [][]int{{5, 10, 20, 40, 80}, {3, 5, 10, 20}, {3, 4, 5, 7}, {3, 4, 5}},
}
