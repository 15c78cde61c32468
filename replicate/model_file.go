package replicate

// A ModelFile marks a scenario that was made from a user's file. All of its parameters but one are the model's, and
// its cells' curves are the model's solution: one for each column, over the numbers of the rows.
type ModelFile struct {
	Path string
	// Size names the parameter that belongs to the method.
	Size string
	// Tolerance is how far the gate lets the solution move, as a share of each column's largest magnitude.
	Tolerance float64
}

// SolutionMethod stands for the method in the traces of a [ModelFile], which are stored once for each model.
const SolutionMethod = "solution"

// Model returns the case that stands for all sizes of a case's model.
func (f *ModelFile) Model(c Case) Case { return c.With(Is(f.Size, 0)) }
