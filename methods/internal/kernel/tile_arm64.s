//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// Both routines keep their sums in V0 to V23.
#define ZERO_SUMS \
	ZERO(V0, V1, V2, V3); \
	ZERO(V4, V5, V6, V7); \
	ZERO(V8, V9, V10, V11); \
	ZERO(V12, V13, V14, V15); \
	ZERO(V16, V17, V18, V19); \
	ZERO(V20, V21, V22, V23)

// TILE_ROW adds an entry of A times the row of B in V24 to V29, and moves on by R5 bytes.
#define TILE_ROW(entry, spare, s0, s1, s2, s3, s4, s5) \
	VLD1R (entry), [spare.D2]; \
	ADD   R5, entry; \
	VFMLA V24.D2, spare.D2, s0.D2; \
	VFMLA V25.D2, spare.D2, s1.D2; \
	VFMLA V26.D2, spare.D2, s2.D2; \
	VFMLA V27.D2, spare.D2, s3.D2; \
	VFMLA V28.D2, spare.D2, s4.D2; \
	VFMLA V29.D2, spare.D2, s5.D2

#define LOAD_ROW(from) \
	FLDPQ (from), (F24, F25); \
	FLDPQ 32(from), (F26, F27); \
	FLDPQ 64(from), (F28, F29)

// STORE adds V30 times some sums to the row of C at R0, and moves on by R1 bytes.
#define STORE(s0, s1, s2, s3, s4, s5) \
	LOAD_ROW(R0); \
	VFMLA s0.D2, V30.D2, V24.D2; \
	VFMLA s1.D2, V30.D2, V25.D2; \
	VFMLA s2.D2, V30.D2, V26.D2; \
	VFMLA s3.D2, V30.D2, V27.D2; \
	VFMLA s4.D2, V30.D2, V28.D2; \
	VFMLA s5.D2, V30.D2, V29.D2; \
	FSTPQ (F24, F25), (R0); \
	FSTPQ (F26, F27), 32(R0); \
	FSTPQ (F28, F29), 64(R0); \
	ADD   R1, R0

// func tile4x12(c *float64, cDown int, scale float64, a *float64, aDown, aAcross int, b *float64, bDown, depth int)
// depth is positive. R10 to R13 walk along the rows of A, and R6 down B.
TEXT ·tile4x12(SB), NOSPLIT, $0-72
	MOVD c+0(FP), R0
	MOVD cDown+8(FP), R1
	MOVD a+24(FP), R10
	MOVD aDown+32(FP), R4
	MOVD aAcross+40(FP), R5
	MOVD b+48(FP), R6
	MOVD bDown+56(FP), R7
	MOVD depth+64(FP), R8
	LSL  $3, R1
	LSL  $3, R5
	ADD  R4<<3, R10, R11
	ADD  R4<<3, R11, R12
	ADD  R4<<3, R12, R13
	ZERO_SUMS

step:
	LOAD_ROW(R6)
	ADD  R7<<3, R6, R6
	TILE_ROW(R10, V30, V0, V1, V2, V3, V4, V5)
	TILE_ROW(R11, V31, V6, V7, V8, V9, V10, V11)
	TILE_ROW(R12, V30, V12, V13, V14, V15, V16, V17)
	TILE_ROW(R13, V31, V18, V19, V20, V21, V22, V23)
	SUB  $1, R8
	CBNZ R8, step

	MOVD scale+16(FP), R2
	VDUP R2, V30.D2
	STORE(V0, V1, V2, V3, V4, V5)
	STORE(V6, V7, V8, V9, V10, V11)
	STORE(V12, V13, V14, V15, V16, V17)
	STORE(V18, V19, V20, V21, V22, V23)
	RET

// ROW points a register to the row whose number is at this address. R3 is the data and R4 the stride in bytes.
#define ROW(number, pointer) \
	MOVW number, pointer; \
	MADD R4, R3, pointer, pointer

#define RIGHT(pointer, spare, s0, s1, s2, s3) \
	VLD1.P 16(pointer), [spare.D2]; \
	VFMLA  V24.D2, spare.D2, s0.D2; \
	VFMLA  V25.D2, spare.D2, s1.D2; \
	VFMLA  V26.D2, spare.D2, s2.D2; \
	VFMLA  V27.D2, spare.D2, s3.D2

// TOTALS stores the totals of four vectors of sums, from the one with this number.
#define TOTALS(first) \
	FADDP2(first, first+1, 24); \
	FADDP2(first+2, first+3, 25); \
	VST1.P [V24.D2, V25.D2], 32(R0)

// func dots4x6(dst *float64, left, right *int32, data *float64, stride, n int)
// n is positive and even.
TEXT ·dots4x6(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD left+8(FP), R1
	MOVD right+16(FP), R2
	MOVD data+24(FP), R3
	MOVD stride+32(FP), R4
	MOVD n+40(FP), R5
	LSL  $3, R4
	ROW((R1), R6)
	ROW(4(R1), R7)
	ROW(8(R1), R8)
	ROW(12(R1), R9)
	ROW((R2), R10)
	ROW(4(R2), R11)
	ROW(8(R2), R12)
	ROW(12(R2), R13)
	ROW(16(R2), R14)
	ROW(20(R2), R15)
	ZERO_SUMS

step:
	VLD1.P 16(R6), [V24.D2]
	VLD1.P 16(R7), [V25.D2]
	VLD1.P 16(R8), [V26.D2]
	VLD1.P 16(R9), [V27.D2]
	RIGHT(R10, V28, V0, V1, V2, V3)
	RIGHT(R11, V29, V4, V5, V6, V7)
	RIGHT(R12, V30, V8, V9, V10, V11)
	RIGHT(R13, V31, V12, V13, V14, V15)
	RIGHT(R14, V28, V16, V17, V18, V19)
	RIGHT(R15, V29, V20, V21, V22, V23)
	SUB    $2, R5
	CBNZ   R5, step

	TOTALS(0)
	TOTALS(4)
	TOTALS(8)
	TOTALS(12)
	TOTALS(16)
	TOTALS(20)
	RET
