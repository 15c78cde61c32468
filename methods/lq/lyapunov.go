package lq

import "context"

// negligible is the size of a power of the closed loop whose square is below rounding.
const negligible = 1e-10

// maxSquarings bounds the horizon at 2^k periods. Much beyond 2^50, the rounding
// of a float64 alone could make a unit root decay.
func maxSquarings(width int) int { return 50 * min(width, 2) }

// powers are K, K², K⁴ and so on of a closed loop K. Only the last is negligible.
type powers []matrix

// decay squares a closed loop until it is negligible in a norm, which shows that it is
// stable. It returns nil if that does not happen, or if the context ends.
func decay(ctx context.Context, loop matrix, norm func(matrix) float64) powers {
	var p powers
	for range maxSquarings(loop.width) {
		if ctx.Err() != nil || !finite(loop) {
			return nil
		}
		p = append(p, loop)
		if norm(loop) <= negligible {
			return p
		}
		loop = product(loop, loop)
	}
	return nil
}

// total solves X = cost + K'X K. Each power doubles the number of periods in the sum (Smith 1968).
func (p powers) total(cost matrix) matrix {
	for _, power := range p[:len(p)-1] {
		cost = sum(cost, sandwich(power, cost))
	}
	return symmetric(cost)
}
