package formula

import (
	"math"
	"testing"
)

func TestUndefinedBelowZeroClaimsOnlyWhatIsSure(t *testing.T) {
	for text, want := range map[string]bool{
		"log(x)": true, "y*x^0.3 - y": true, "sqrt(x/2)": true, "(exp(y)*x)^1.5": true, "-x^-0.7": true,
		"if(y > 0, log(x), 2*sqrt(x))": true,
		"x^2":                          false, "x^-40": false, "log(x + 1)": false, "log(x*y)": false, "log(-x)": false, "log(y)": false,
		"if(x > 0, log(x), 0)": false, "sqrt(abs(x))": false, "0*log(x)": false, "log(x*x)": false,
	} {
		f := newFixture()
		n := f.parse(t, text)
		if f.UndefinedBelowZero(n, f.x) != want {
			t.Errorf("%s: want %v", text, want)
		}
		for _, y := range []float64{-1, 0, 2} {
			if want && !math.IsNaN(f.at(n, -0.5, y)) {
				t.Errorf("%s is defined at y = %g", text, y)
			}
		}
	}
}
