//go:build !purego

#include "textflag.h"

// Each product of a block has a vector of sums, whose lanes are added in pairs at the end.

// ROW points a register to the row whose number is at this address. AX is the data and DX the stride in bytes.
#define ROW(number, pointer) \
	MOVLQSX number, pointer; \
	IMULQ   DX, pointer; \
	ADDQ    AX, pointer

#define ZERO(xor, s0, s1, s2, s3) \
	xor s0, s0, s0; \
	xor s1, s1, s1; \
	xor s2, s2, s2; \
	xor s3, s3, s3

#define RIGHT(pointer, s0, s1, s2, s3) \
	VMOVUPD     (pointer)(AX*8), Z28; \
	VFMADD231PD Z24, Z28, s0; \
	VFMADD231PD Z25, Z28, s1; \
	VFMADD231PD Z26, Z28, s2; \
	VFMADD231PD Z27, Z28, s3

// PAIRS adds the neighbouring lanes of a and of b, and HALVES the neighbouring pairs of lanes, into a.
#define PAIRS(a, b) \
	VUNPCKLPD b, a, Z24; \
	VUNPCKHPD b, a, a; \
	VADDPD    Z24, a, a

#define HALVES(a, b) \
	VSHUFF64X2 $0x88, b, a, Z24; \
	VSHUFF64X2 $0xDD, b, a, a; \
	VADDPD     Z24, a, a

#define TOTALS(at, s0, s1, s2, s3, s4, s5, s6, s7) \
	PAIRS(s0, s1); \
	PAIRS(s2, s3); \
	PAIRS(s4, s5); \
	PAIRS(s6, s7); \
	HALVES(s0, s2); \
	HALVES(s4, s6); \
	HALVES(s0, s4); \
	VMOVUPD s0, at(DI)

// func dots4x6(dst *float64, left, right *int32, data *float64, stride, n int)
// n is a positive multiple of 8.
TEXT ·dots4x6(SB), NOSPLIT, $0-48
	MOVQ left+8(FP), DI
	MOVQ right+16(FP), CX
	MOVQ data+24(FP), AX
	MOVQ stride+32(FP), DX
	SHLQ $3, DX
	ROW((DI), R8)
	ROW(4(DI), R9)
	ROW(8(DI), R10)
	ROW(12(DI), R11)
	ROW((CX), R12)
	ROW(4(CX), R13)
	ROW(8(CX), R14)
	ROW(12(CX), SI)
	ROW(16(CX), BX)
	ROW(20(CX), DI)
	MOVQ n+40(FP), CX
	XORQ AX, AX
	ZERO(VPXORQ, Z0, Z1, Z2, Z3)
	ZERO(VPXORQ, Z4, Z5, Z6, Z7)
	ZERO(VPXORQ, Z8, Z9, Z10, Z11)
	ZERO(VPXORQ, Z12, Z13, Z14, Z15)
	ZERO(VPXORQ, Z16, Z17, Z18, Z19)
	ZERO(VPXORQ, Z20, Z21, Z22, Z23)

step:
	VMOVUPD (R8)(AX*8), Z24
	VMOVUPD (R9)(AX*8), Z25
	VMOVUPD (R10)(AX*8), Z26
	VMOVUPD (R11)(AX*8), Z27
	RIGHT(R12, Z0, Z1, Z2, Z3)
	RIGHT(R13, Z4, Z5, Z6, Z7)
	RIGHT(R14, Z8, Z9, Z10, Z11)
	RIGHT(SI, Z12, Z13, Z14, Z15)
	RIGHT(BX, Z16, Z17, Z18, Z19)
	RIGHT(DI, Z20, Z21, Z22, Z23)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     step

	MOVQ dst+0(FP), DI
	TOTALS(0, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
	TOTALS(64, Z8, Z9, Z10, Z11, Z12, Z13, Z14, Z15)
	TOTALS(128, Z16, Z17, Z18, Z19, Z20, Z21, Z22, Z23)
	VZEROUPPER
	RET

#define LEFT(pointer, s0, s1, s2) \
	VMOVUPD     (pointer)(AX*8), Y15; \
	VFMADD231PD Y12, Y15, s0; \
	VFMADD231PD Y13, Y15, s1; \
	VFMADD231PD Y14, Y15, s2

#define ADD_TOTALS(at, s0, s1, s2, s3) \
	VHADDPD    s1, s0, s0; \
	VHADDPD    s3, s2, s2; \
	VPERM2F128 $0x20, s2, s0, s1; \
	VPERM2F128 $0x31, s2, s0, s3; \
	VADDPD     s1, s3, s0; \
	VADDPD     at(DI), s0, s0; \
	VMOVUPD    s0, at(DI)

// func addDots4x3(dst *float64, left, right *int32, data *float64, stride, n int)
// It takes the first four of every eight entries, so that two calls add in the order of dots4x6.
TEXT ·addDots4x3(SB), NOSPLIT, $0-48
	MOVQ left+8(FP), DI
	MOVQ right+16(FP), CX
	MOVQ data+24(FP), AX
	MOVQ stride+32(FP), DX
	SHLQ $3, DX
	ROW((DI), R8)
	ROW(4(DI), R9)
	ROW(8(DI), R10)
	ROW(12(DI), R11)
	ROW((CX), R12)
	ROW(4(CX), R13)
	ROW(8(CX), SI)
	MOVQ n+40(FP), CX
	XORQ AX, AX
	ZERO(VXORPD, Y0, Y1, Y2, Y3)
	ZERO(VXORPD, Y4, Y5, Y6, Y7)
	ZERO(VXORPD, Y8, Y9, Y10, Y11)

step:
	VMOVUPD (R12)(AX*8), Y12
	VMOVUPD (R13)(AX*8), Y13
	VMOVUPD (SI)(AX*8), Y14
	LEFT(R8, Y0, Y4, Y8)
	LEFT(R9, Y1, Y5, Y9)
	LEFT(R10, Y2, Y6, Y10)
	LEFT(R11, Y3, Y7, Y11)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     step

	MOVQ dst+0(FP), DI
	ADD_TOTALS(0, Y0, Y1, Y2, Y3)
	ADD_TOTALS(32, Y4, Y5, Y6, Y7)
	ADD_TOTALS(64, Y8, Y9, Y10, Y11)
	VZEROUPPER
	RET
