package sequence

import "math/rand/v2"

// Faure is the [Generator] of a generalised Faure sequence (Tezuka 1995), in the
// least prime base b that is at least dim. Axis k multiplies the digits of the
// point's number by the k-th power of Pascal's matrix, and then by a random
// lower triangular matrix with a fixed seed.
func Faure(dim, n int) ([][]float64, error) {
	points, err := allocate(dim, n)
	if err != nil {
		return nil, err
	}
	base := primeFrom(dim)
	// A coordinate has as many digits as a float64 holds exactly.
	length, scale := 0, 1
	for scale*base < 1<<precision {
		scale *= base
		length++
	}
	rng := rand.New(rand.NewPCG(1995, 1))
	mix := make([]int, length*length)
	digits := make([]int, 0, length)
	for axis := range dim {
		for row := range length {
			for column := range row {
				mix[row*length+column] = rng.IntN(base)
			}
			mix[row*length+row] = 1 + rng.IntN(base-1)
		}
		for i, point := range points {
			digits = digits[:0]
			for rest := i + 1; rest > 0; rest /= base {
				digits = append(digits, rest%base)
			}
			// Pascal's matrix to the power k turns the polynomial p(z) into p(z + k).
			for low := range digits {
				for j := len(digits) - 2; j >= low; j-- {
					digits[j] = (digits[j] + axis*digits[j+1]) % base
				}
			}
			x := 0
			for row := range length {
				sum := 0
				for column, digit := range digits {
					sum += mix[row*length+column] * digit
				}
				x = x*base + sum%base
			}
			point[axis] = float64(x) / float64(scale)
		}
	}
	return points, nil
}
