//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The routines on terms take 24 points at a time. SI is the first step, R8 the present one and R9 their
// end. BX is the factors at these points, and CX the points left. DI is the result, and R10 the input.
#define ARGUMENTS(result, input) \
	MOVQ  result, DI; \
	MOVQ  steps+8(FP), SI; \
	MOVQ  count+16(FP), R9; \
	MOVQ  input, R10; \
	MOVQ  n+32(FP), CX; \
	MOVQ  factors+40(FP), BX; \
	IMULQ $step__size, R9; \
	ADDQ  SI, R9

// THREE applies an instruction to three vectors of the factor whose row starts at AX, from a byte on.
#define THREE(op, at, width, a0, a1, a2, d0, d1, d2) \
	op (at)(BX)(AX*8), a0, d0; \
	op (at+width)(BX)(AX*8), a1, d1; \
	op (at+2*width)(BX)(AX*8), a2, d2

#define ZERO(r0, r1, r2) \
	VXORPD r0, r0, r0; \
	VXORPD r1, r1, r1; \
	VXORPD r2, r2, r2

// NEXT_STEP goes to the next term, and jumps if it has the same stem.
#define NEXT_STEP(label) \
	ADDQ $step__size, R8; \
	CMPL (step_ends-step__size)(R8), $0; \
	JEQ  label

// NEXT_POINTS moves BX and another pointer on, and jumps if points are left.
#define NEXT_POINTS(pointer, label) \
	ADDQ $192, pointer; \
	ADDQ $192, BX; \
	SUBQ $24, CX; \
	JNZ  label

// func addMomentsAVX512(sums *float64, steps *step, count int, x *float64, n int, factors *float64)
TEXT ·addMomentsAVX512(SB), NOSPLIT, $0-48
	ARGUMENTS(sums+0(FP), x+24(FP))

points:
	VMOVUPD (R10), Z6
	VMOVUPD 64(R10), Z7
	VMOVUPD 128(R10), Z8
	MOVQ    SI, R8
	MOVQ    DI, R11

stem:
	MOVL step_first(R8), AX
	THREE(VMULPD, 0, 64, Z6, Z7, Z8, Z0, Z1, Z2)
	MOVL step_second(R8), AX
	THREE(VMULPD, 0, 64, Z0, Z1, Z2, Z0, Z1, Z2)

term:
	MOVL    step_last(R8), AX
	VMOVUPD (R11), Z12
	THREE(VFMADD231PD, 0, 64, Z0, Z1, Z2, Z12, Z12, Z12)
	VMOVUPD Z12, (R11)
	ADDQ    $64, R11
	NEXT_STEP(term)
	CMPQ    R8, R9
	JCS     stem
	NEXT_POINTS(R10, points)
	VZEROUPPER
	RET

// func addMomentsAVX2(sums *float64, steps *step, count int, x *float64, n int, factors *float64)
// Y12 takes the first four of every eight points and Y13 the others, so that they add as in AVX-512.
TEXT ·addMomentsAVX2(SB), NOSPLIT, $0-48
	ARGUMENTS(sums+0(FP), x+24(FP))

points:
	VMOVUPD (R10), Y6
	VMOVUPD 64(R10), Y7
	VMOVUPD 128(R10), Y8
	VMOVUPD 32(R10), Y9
	VMOVUPD 96(R10), Y10
	VMOVUPD 160(R10), Y11
	MOVQ    SI, R8
	MOVQ    DI, R11

stem:
	MOVL step_first(R8), AX
	THREE(VMULPD, 0, 64, Y6, Y7, Y8, Y0, Y1, Y2)
	THREE(VMULPD, 32, 64, Y9, Y10, Y11, Y3, Y4, Y5)
	MOVL step_second(R8), AX
	THREE(VMULPD, 0, 64, Y0, Y1, Y2, Y0, Y1, Y2)
	THREE(VMULPD, 32, 64, Y3, Y4, Y5, Y3, Y4, Y5)

term:
	MOVL    step_last(R8), AX
	VMOVUPD (R11), Y12
	VMOVUPD 32(R11), Y13
	THREE(VFMADD231PD, 0, 64, Y0, Y1, Y2, Y12, Y12, Y12)
	THREE(VFMADD231PD, 32, 64, Y3, Y4, Y5, Y13, Y13, Y13)
	VMOVUPD Y12, (R11)
	VMOVUPD Y13, 32(R11)
	ADDQ    $64, R11
	NEXT_STEP(term)
	CMPQ    R8, R9
	JCS     stem
	NEXT_POINTS(R10, points)
	VZEROUPPER
	RET

// func polynomialAVX512(dst *float64, steps *step, count int, coefficients *float64, n int, factors *float64)
TEXT ·polynomialAVX512(SB), NOSPLIT, $0-48
	ARGUMENTS(dst+0(FP), coefficients+24(FP))

points:
	ZERO(Y6, Y7, Y8)
	MOVQ SI, R8

stem:
	ZERO(Y0, Y1, Y2)

term:
	MOVL         step_number(R8), AX
	VBROADCASTSD (R10)(AX*8), Z12
	MOVL         step_last(R8), AX
	THREE(VFMADD231PD, 0, 64, Z12, Z12, Z12, Z0, Z1, Z2)
	NEXT_STEP(term)

	MOVL (step_first-step__size)(R8), AX
	THREE(VMULPD, 0, 64, Z0, Z1, Z2, Z0, Z1, Z2)
	MOVL (step_second-step__size)(R8), AX
	THREE(VFMADD231PD, 0, 64, Z0, Z1, Z2, Z6, Z7, Z8)
	CMPQ R8, R9
	JCS  stem

	VMOVUPD Z6, (DI)
	VMOVUPD Z7, 64(DI)
	VMOVUPD Z8, 128(DI)
	NEXT_POINTS(DI, points)
	VZEROUPPER
	RET

// func polynomialAVX2(dst *float64, steps *step, count int, coefficients *float64, n int, factors *float64)
TEXT ·polynomialAVX2(SB), NOSPLIT, $0-48
	ARGUMENTS(dst+0(FP), coefficients+24(FP))

points:
	ZERO(Y6, Y7, Y8)
	ZERO(Y9, Y10, Y11)
	MOVQ SI, R8

stem:
	ZERO(Y0, Y1, Y2)
	ZERO(Y3, Y4, Y5)

term:
	MOVL         step_number(R8), AX
	VBROADCASTSD (R10)(AX*8), Y12
	MOVL         step_last(R8), AX
	THREE(VFMADD231PD, 0, 32, Y12, Y12, Y12, Y0, Y1, Y2)
	THREE(VFMADD231PD, 96, 32, Y12, Y12, Y12, Y3, Y4, Y5)
	NEXT_STEP(term)

	MOVL (step_first-step__size)(R8), AX
	THREE(VMULPD, 0, 32, Y0, Y1, Y2, Y0, Y1, Y2)
	THREE(VMULPD, 96, 32, Y3, Y4, Y5, Y3, Y4, Y5)
	MOVL (step_second-step__size)(R8), AX
	THREE(VFMADD231PD, 0, 32, Y0, Y1, Y2, Y6, Y7, Y8)
	THREE(VFMADD231PD, 96, 32, Y3, Y4, Y5, Y9, Y10, Y11)
	CMPQ R8, R9
	JCS  stem

	VMOVUPD Y6, (DI)
	VMOVUPD Y7, 32(DI)
	VMOVUPD Y8, 64(DI)
	VMOVUPD Y9, 96(DI)
	VMOVUPD Y10, 128(DI)
	VMOVUPD Y11, 160(DI)
	NEXT_POINTS(DI, points)
	VZEROUPPER
	RET

// POINT points a register to the point whose number is at this address. SI is the points and R8 their size in bytes.
#define POINT(number, pointer) \
	MOVLQSX number, pointer; \
	IMULQ   R8, pointer; \
	ADDQ    SI, pointer

// func offsetsAVX2(dst *float64, stride int, points *float64, dim int, index *int32, n int, centre *float64)
// It takes two axes of four points at a time. dim is at least 2, and n a positive multiple of 4.
TEXT ·offsetsAVX2(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ points+16(FP), SI
	MOVQ dim+24(FP), R8
	MOVQ index+32(FP), BX
	MOVQ n+40(FP), CX
	MOVQ centre+48(FP), R14
	SHLQ $3, DX
	SHLQ $3, R8
	LEAQ -8(R8), R15

points:
	POINT((BX), R9)
	POINT(4(BX), R10)
	POINT(8(BX), R11)
	POINT(12(BX), R12)
	MOVQ DI, R13
	XORQ AX, AX

axes:
	VBROADCASTF128 (R14)(AX*1), Y4
	VMOVUPD        (R9)(AX*1), X0
	VMOVUPD        (R10)(AX*1), X1
	VINSERTF128    $1, (R11)(AX*1), Y0, Y0
	VINSERTF128    $1, (R12)(AX*1), Y1, Y1
	VSUBPD         Y4, Y0, Y0
	VSUBPD         Y4, Y1, Y1
	VUNPCKLPD      Y1, Y0, Y2
	VUNPCKHPD      Y1, Y0, Y3
	VMOVUPD        Y2, (R13)
	VMOVUPD        Y3, (R13)(DX*1)
	LEAQ           (R13)(DX*2), R13
	ADDQ           $16, AX
	CMPQ           AX, R15
	JLT            axes

	ADDQ $16, BX
	ADDQ $32, DI
	SUBQ $4, CX
	JNZ  points
	VZEROUPPER
	RET
