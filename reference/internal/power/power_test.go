package power

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestEqualsPow(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		if x, p := math.Exp(20*rng.NormFloat64()), float64(rng.IntN(801)-400)/20; Of(x, p) != math.Pow(x, p) {
			t.Fatalf("%v^%v = %v, want %v", x, p, Of(x, p), math.Pow(x, p))
		}
	}
}
