//go:build !purego

#include "textflag.h"

// Neither routine fuses its multiplications, and both add in the order of the Go code.

#define TERM(k, sum) \
	MOVLQSX (4*k)(BX), AX; \
	VMOVSD  (8*k)(SI), X4; \
	VMULSD  (DX)(AX*8), X4, X4; \
	VADDSD  X4, sum, sum

// func gatherAVX2(sums *[4]float64, weights *float64, index *int32, n int, x *float64)
// n is a positive multiple of 8.
TEXT ·gatherAVX2(SB), NOSPLIT, $0-40
	MOVQ   weights+8(FP), SI
	MOVQ   index+16(FP), BX
	MOVQ   n+24(FP), CX
	MOVQ   x+32(FP), DX
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3

step:
	PREFETCHT0 2048(SI)
	PREFETCHT0 1024(BX)
	TERM(0, X0)
	TERM(1, X1)
	TERM(2, X2)
	TERM(3, X3)
	TERM(4, X0)
	TERM(5, X1)
	TERM(6, X2)
	TERM(7, X3)
	ADDQ       $64, SI
	ADDQ       $32, BX
	SUBQ       $8, CX
	JNZ        step

	MOVQ   sums+0(FP), DI
	VMOVSD X0, (DI)
	VMOVSD X1, 8(DI)
	VMOVSD X2, 16(DI)
	VMOVSD X3, 24(DI)
	RET

// func sparseRowsAVX2(dst, offset *float64, rows int, scale float64, starts, index *int32, weights, x *float64, ahead int)
// rows is positive, and no row is empty.
TEXT ·sparseRowsAVX2(SB), NOSPLIT, $0-72
	MOVQ    dst+0(FP), DI
	MOVQ    offset+8(FP), R8
	VMOVSD  scale+24(FP), X2
	MOVQ    starts+32(FP), R9
	MOVQ    index+40(FP), BX
	MOVQ    weights+48(FP), SI
	MOVQ    x+56(FP), DX
	MOVQ    ahead+64(FP), AX
	LEAQ    (BX)(AX*4), R11
	LEAQ    (SI)(AX*8), R12
	MOVLQSX (R9), CX
	XORQ    R13, R13

row:
	MOVLQSX    4(R9)(R13*4), R10
	PREFETCHT0 (R11)(CX*4)
	PREFETCHT0 (R12)(CX*8)
	PREFETCHT0 64(R12)(CX*8)
	VXORPD     X0, X0, X0

	PCALIGN $32

entry:
	MOVLQSX (BX)(CX*4), AX
	VMOVSD  (SI)(CX*8), X1
	VMULSD  (DX)(AX*8), X1, X1
	VADDSD  X1, X0, X0
	INCQ    CX
	CMPQ    CX, R10
	JLT     entry

	VMULSD X2, X0, X0
	VADDSD (R8)(R13*8), X0, X0
	VMOVSD X0, (DI)(R13*8)
	INCQ   R13
	CMPQ   R13, rows+16(FP)
	JLT    row
	RET
