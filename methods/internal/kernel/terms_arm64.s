//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// Both routines take eight points at a time. R1 is the first step, R6 the present one and R2 their
// end. R5 is the factors at these points, and R4 the points left. R0 is the result, and R3 the input.
#define ARGUMENTS(result, input) \
	MOVD result, R0; \
	MOVD steps+8(FP), R1; \
	MOVD count+16(FP), R2; \
	MOVD input, R3; \
	MOVD n+32(FP), R4; \
	MOVD factors+40(FP), R5; \
	MOVD $step__size, R6; \
	MADD R2, R1, R6, R2

// FACTOR loads the factor that a field of the step names into V4 to V7.
#define FACTOR(field) \
	MOVW field(R6), R7; \
	ADD  R7<<3, R5, R7; \
	VLD1 (R7), [V4.D2, V5.D2, V6.D2, V7.D2]

// TIMES sets V0 to V3 to that factor times four registers, by number.
#define TIMES(a, b, c, d) \
	FMUL2(a, 4, 0); \
	FMUL2(b, 5, 1); \
	FMUL2(c, 6, 2); \
	FMUL2(d, 7, 3)

// ADD_TIMES adds that factor times four registers to four others.
#define ADD_TIMES(a, b, c, d, s0, s1, s2, s3) \
	VFMLA V4.D2, a.D2, s0.D2; \
	VFMLA V5.D2, b.D2, s1.D2; \
	VFMLA V6.D2, c.D2, s2.D2; \
	VFMLA V7.D2, d.D2, s3.D2

// func addMomentsNEON(sums *float64, steps *step, count int, x *float64, n int, factors *float64)
// It keeps four of each term's sums.
TEXT ·addMomentsNEON(SB), NOSPLIT, $0-48
	ARGUMENTS(sums+0(FP), x+24(FP))

points:
	VLD1.P 64(R3), [V8.D2, V9.D2, V10.D2, V11.D2]
	MOVD   R1, R6
	MOVD   R0, R8

stem:
	FACTOR(step_first)
	TIMES(8, 9, 10, 11)
	FACTOR(step_second)
	TIMES(0, 1, 2, 3)

term:
	FACTOR(step_last)
	VLD1 (R8), [V12.D2, V13.D2]
	ADD_TIMES(V0, V1, V2, V3, V12, V13, V12, V13)
	VST1 [V12.D2, V13.D2], (R8)
	ADD  $(8*const_Lanes), R8
	MOVW step_ends(R6), R7
	ADD  $step__size, R6
	CBZ  R7, term
	CMP  R2, R6
	BLO  stem

	ADD  $64, R5
	SUB  $8, R4
	CBNZ R4, points
	RET

// func polynomialNEON(dst *float64, steps *step, count int, coefficients *float64, n int, factors *float64)
TEXT ·polynomialNEON(SB), NOSPLIT, $0-48
	ARGUMENTS(dst+0(FP), coefficients+24(FP))

points:
	ZERO(V8, V9, V10, V11)
	SUB $step__size, R1, R6

stem:
	ZERO(V0, V1, V2, V3)

term:
	ADD   $step__size, R6
	MOVW  step_number(R6), R7
	ADD   R7<<3, R3, R7
	VLD1R (R7), [V12.D2]
	FACTOR(step_last)
	ADD_TIMES(V12, V12, V12, V12, V0, V1, V2, V3)
	MOVW  step_ends(R6), R7
	CBZ   R7, term

	FACTOR(step_first)
	TIMES(0, 1, 2, 3)
	FACTOR(step_second)
	ADD_TIMES(V0, V1, V2, V3, V8, V9, V10, V11)
	ADD $step__size, R6, R7
	CMP R2, R7
	BLO stem

	VST1.P [V8.D2, V9.D2, V10.D2, V11.D2], 64(R0)
	ADD    $64, R5
	SUB    $8, R4
	CBNZ   R4, points
	RET
