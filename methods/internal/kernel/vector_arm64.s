//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// Every n is a positive multiple of 8, which is four vectors.

// func combineNEON(dst *float64, n int, keep float64, weights *float64, count int, rows *float64, stride int)
TEXT ·combineNEON(SB), NOSPLIT, $0-56
	MOVD dst+0(FP), R0
	MOVD n+8(FP), R1
	MOVD keep+16(FP), R2
	MOVD weights+24(FP), R3
	MOVD count+32(FP), R4
	MOVD rows+40(FP), R5
	MOVD stride+48(FP), R6
	VDUP R2, V8.D2

entries:
	VLD1 (R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	FMUL2(0, 8, 0)
	FMUL2(1, 8, 1)
	FMUL2(2, 8, 2)
	FMUL2(3, 8, 3)
	MOVD R3, R7
	MOVD R4, R8
	MOVD R5, R9
	CBZ  R8, store

row:
	VLD1R.P 8(R7), [V9.D2]
	VLD1    (R9), [V4.D2, V5.D2, V6.D2, V7.D2]
	VFMLA   V4.D2, V9.D2, V0.D2
	VFMLA   V5.D2, V9.D2, V1.D2
	VFMLA   V6.D2, V9.D2, V2.D2
	VFMLA   V7.D2, V9.D2, V3.D2
	ADD     R6<<3, R9, R9
	SUB     $1, R8
	CBNZ    R8, row

store:
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	ADD    $64, R5
	SUB    $8, R1
	CBNZ   R1, entries
	RET

// SQUARE adds the square of a vector's distance from V8 to a sum.
#define SQUARE(x, sum) \
	FSUB2(x, 8, x); \
	FMUL2(x, x, x); \
	FADD2(sum, x, sum)

// MARK sets the two bits of V11 in V12 for the distances within V10, and moves V11 on to the next two.
#define MARK(sum) \
	FCMGE2(10, sum, 4); \
	VAND V11.B16, V4.B16, V4.B16; \
	VORR V4.B16, V12.B16, V12.B16; \
	VSHL $2, V11.D2, V11.D2

// func distancesNEON(dst, centre *float64, dim int, axes *float64, limit float64) uint64
// dim is positive. The 64 points are taken eight at a time.
TEXT ·distancesNEON(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD centre+8(FP), R1
	MOVD dim+16(FP), R2
	MOVD axes+24(FP), R3
	MOVD limit+32(FP), R4
	VDUP R4, V10.D2
	MOVD $1, R4
	VMOV R4, V11.D[0]
	MOVD $2, R4
	VMOV R4, V11.D[1]
	VEOR V12.B16, V12.B16, V12.B16
	MOVD $8, R4

points:
	ZERO(V0, V1, V2, V3)
	MOVD R1, R5
	MOVD R2, R6
	MOVD R3, R7

axis:
	VLD1R.P 8(R5), [V8.D2]
	VLD1    (R7), [V4.D2, V5.D2, V6.D2, V7.D2]
	SQUARE(4, 0)
	SQUARE(5, 1)
	SQUARE(6, 2)
	SQUARE(7, 3)
	ADD     $512, R7
	SUB     $1, R6
	CBNZ    R6, axis

	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	MARK(0)
	MARK(1)
	MARK(2)
	MARK(3)
	ADD    $64, R3
	SUB    $1, R4
	CBNZ   R4, points

	VMOV V12.D[0], R4
	VMOV V12.D[1], R5
	ORR  R5, R4
	MOVD R4, ret+40(FP)
	RET

// func dotNEON(x, y *float64, n int) float64
TEXT ·dotNEON(SB), NOSPLIT, $0-32
	MOVD x+0(FP), R0
	MOVD y+8(FP), R1
	MOVD n+16(FP), R2
	ZERO(V0, V1, V2, V3)

step:
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1.P 64(R1), [V8.D2, V9.D2, V10.D2, V11.D2]
	VFMLA  V4.D2, V8.D2, V0.D2
	VFMLA  V5.D2, V9.D2, V1.D2
	VFMLA  V6.D2, V10.D2, V2.D2
	VFMLA  V7.D2, V11.D2, V3.D2
	SUB    $8, R2
	CBNZ   R2, step

	FADD2(0, 1, 0)
	FADD2(2, 3, 2)
	FADD2(0, 2, 0)
	FADDP2(0, 0, 0)
	FMOVD F0, ret+24(FP)
	RET

// EXTREMES joins two vectors to the least in V0 and the greatest in V1.
#define EXTREMES(a, b) \
	FMIN2(a, b, 2); \
	FMAX2(a, b, 3); \
	FMIN2(0, 2, 0); \
	FMAX2(1, 3, 1)

// func rangeNEON(x *float64, scale float64, y *float64, n int, least, most *[2]float64)
TEXT ·rangeNEON(SB), NOSPLIT, $0-48
	MOVD x+0(FP), R0
	MOVD scale+8(FP), R1
	MOVD y+16(FP), R2
	MOVD n+24(FP), R3
	MOVD least+32(FP), R4
	MOVD most+40(FP), R5
	VDUP R1, V12.D2
	VLD1 (R4), [V0.D2]
	VLD1 (R5), [V1.D2]

step:
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1.P 64(R2), [V8.D2, V9.D2, V10.D2, V11.D2]
	VFMLA  V8.D2, V12.D2, V4.D2
	VFMLA  V9.D2, V12.D2, V5.D2
	VFMLA  V10.D2, V12.D2, V6.D2
	VFMLA  V11.D2, V12.D2, V7.D2
	EXTREMES(4, 5)
	EXTREMES(6, 7)
	SUB    $8, R3
	CBNZ   R3, step

	VST1 [V0.D2], (R4)
	VST1 [V1.D2], (R5)
	RET

// func multiplyNEON(dst, x, y *float64, n int)
TEXT ·multiplyNEON(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD y+16(FP), R2
	MOVD n+24(FP), R3

step:
	VLD1.P 64(R1), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1.P 64(R2), [V4.D2, V5.D2, V6.D2, V7.D2]
	FMUL2(0, 4, 0)
	FMUL2(1, 5, 1)
	FMUL2(2, 6, 2)
	FMUL2(3, 7, 3)
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	SUB    $8, R3
	CBNZ   R3, step
	RET
