package textbook

import (
	"math"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// retirement takes the best of all the dates on which to retire.
func retirement() Table {
	const periods = 20
	out := table.New("t,m,retired,c,work,value")
	for _, t := range []int{0, 10, 17} {
		for _, m := range []float64{5, 25, 47, 105, 170, 255, 400} {
			for retired, longest := range []int{periods - t, 0} {
				c, value := career(m, periods-t, 0)
				work := 0.0
				for years := 1; years <= longest; years++ {
					first, total := career(m, periods-t, years)
					if total > value {
						c, value = first, total
						work = 1
					}
				}
				table.Append(&out, float64(t), m, float64(retired), c, work, value)
			}
		}
	}
	return out
}

// career returns the first consumption and the value of working for the first years of those that are left.
// Nobody may borrow, so consumption is the least annuity over all horizons. The return is 1.
func career(m float64, left, years int) (c, value float64) {
	const beta, wage, disutility = 0.98, 20, 1
	if left == 0 {
		return 0, 0
	}
	c = m
	annuity := 0.0
	for horizon := range left {
		annuity += math.Pow(beta, float64(horizon))
		c = min(c, (m+wage*float64(min(horizon, years)))/annuity)
	}
	work := table.Indicator(years > 0)
	_, later := career(m-c+wage*work, left-1, max(years-1, 0))
	return c, math.Log(c) - disutility*work + beta*later
}
