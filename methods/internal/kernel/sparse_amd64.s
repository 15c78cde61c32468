//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// No routine fuses its multiplications, and all add in the order of the Go code.

// TERMS adds entries k and k + 1 to the two lanes of a sum.
#define TERMS(k, sum) \
	MOVQ    (4*k)(BX), AX; \
	MOVL    AX, R8; \
	SHRQ    $32, AX; \
	VMOVSD  (DX)(R8*8), X4; \
	VMOVHPD (DX)(AX*8), X4, X4; \
	VMULPD  (8*k)(SI), X4, X4; \
	VADDPD  X4, sum, sum

// func gatherAVX2(weights *float64, index *int32, n int, x *float64) float64
TEXT ·gatherAVX2(SB), NOSPLIT, $0-40
	MOVQ   weights+0(FP), SI
	MOVQ   index+8(FP), BX
	MOVQ   n+16(FP), CX
	MOVQ   x+24(FP), DX
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	SUBQ   $8, CX
	JLT    four

eight:
	PREFETCHT0 2048(SI)
	PREFETCHT0 1024(BX)
	TERMS(0, X0)
	TERMS(2, X1)
	TERMS(4, X0)
	TERMS(6, X1)
	ADDQ       $64, SI
	ADDQ       $32, BX
	SUBQ       $8, CX
	JGE        eight

four:
	TESTQ $4, CX
	JZ    rest
	TERMS(0, X0)
	TERMS(2, X1)
	ADDQ  $32, SI
	ADDQ  $16, BX

rest:
	ANDQ $3, CX
	JZ   total

one:
	MOVLQSX (BX), AX
	VMOVSD  (SI), X4
	VMULSD  (DX)(AX*8), X4, X4
	VADDSD  X4, X0, X0
	ADDQ    $8, SI
	ADDQ    $4, BX
	DECQ    CX
	JNZ     one

total:
	VHADDPD X1, X0, X0
	VHADDPD X0, X0, X0
	VMOVSD  X0, ret+32(FP)
	RET

// ROW_SUM sets X0 to the sum over the entries from CX up to end, and leaves CX there.
// BX is the index, SI the weights and DX x; R11 and R12 are BX and SI moved ahead.
#define ROW_SUM(end) \
	PREFETCHT0 (R11)(CX*4); \
	PREFETCHT0 (R12)(CX*8); \
	PREFETCHT0 64(R12)(CX*8); \
	VXORPD     X0, X0, X0; \
	PCALIGN    $32; \
entry: \
	MOVLQSX    (BX)(CX*4), AX; \
	VMOVSD     (SI)(CX*8), X1; \
	VMULSD     (DX)(AX*8), X1, X1; \
	VADDSD     X1, X0, X0; \
	INCQ       CX; \
	CMPQ       CX, end; \
	JLT        entry

// func sparseRowsAVX2(dst, offset *float64, rows int, scale float64, starts, index *int32, weights, x *float64)
// rows is positive, and no row is empty.
TEXT ·sparseRowsAVX2(SB), NOSPLIT, $0-64
	MOVQ    dst+0(FP), DI
	MOVQ    offset+8(FP), R8
	VMOVSD  scale+24(FP), X2
	MOVQ    starts+32(FP), R9
	MOVQ    index+40(FP), BX
	MOVQ    weights+48(FP), SI
	MOVQ    x+56(FP), DX
	LEAQ    1024(BX), R11
	LEAQ    2048(SI), R12
	MOVLQSX (R9), CX
	XORQ    R13, R13

row:
	MOVLQSX    4(R9)(R13*4), R10
	ROW_SUM(R10)

	VMULSD X2, X0, X0
	VADDSD (R8)(R13*8), X0, X0
	VMOVSD X0, (DI)(R13*8)
	INCQ   R13
	CMPQ   R13, rows+16(FP)
	JLT    row
	RET

// func contestAVX2(c *Contest, first, end *int32)
// R13 walks the groups and R9 their rows, up to R10; R15 is the best row, X3 its total and
// X4 the second. DI is Starts and R14 Offset.
TEXT ·contestAVX2(SB), NOSPLIT, $0-24
	MOVQ   c+0(FP), AX
	MOVQ   first+8(FP), R13
	MOVQ   (Contest_Sparse+Sparse_Starts)(AX), DI
	MOVQ   (Contest_Sparse+Sparse_Index)(AX), BX
	MOVQ   (Contest_Sparse+Sparse_Weights)(AX), SI
	MOVQ   Contest_Offset(AX), R14
	MOVQ   Contest_X(AX), DX
	VMOVSD Contest_Scale(AX), X2
	MOVQ   $0xFFF0000000000000, AX // -Inf
	VMOVQ  AX, X5

group:
	// Fetch where a later group's rows start, and move ahead to a nearer group's entries.
	MOVQ       c+0(FP), R8
	MOVQ       Contest_Groups(R8), R8
	MOVLQSX    (4*const_Lookahead)(R13), AX
	MOVLQSX    (R8)(AX*4), AX
	PREFETCHT0 (DI)(AX*4)
	PREFETCHT0 40(DI)(AX*4)
	PREFETCHT0 (R14)(AX*8)
	PREFETCHT0 72(R14)(AX*8)
	MOVLQSX    (R13), AX
	MOVLQSX    (R8)(AX*4), R9
	MOVLQSX    4(R8)(AX*4), R10
	MOVLQSX    (DI)(R9*4), CX
	MOVLQSX    12(R13), AX
	MOVLQSX    (R8)(AX*4), AX
	MOVLQSX    (DI)(AX*4), AX
	SUBQ       CX, AX
	LEAQ       (BX)(AX*4), R11
	LEAQ       (SI)(AX*8), R12
	MOVQ       R9, R15
	VMOVAPD    X5, X3
	VMOVAPD    X5, X4

row:
	MOVLQSX 4(DI)(R9*4), R8
	ROW_SUM(R8)

	VMULSD   X2, X0, X0
	VADDSD   (R14)(R9*8), X0, X0
	VUCOMISD X3, X0
	CMOVQHI  R9, R15
	VMINSD   X0, X3, X1
	VMAXSD   X0, X3, X3
	VMAXSD   X1, X4, X4
	INCQ     R9
	CMPQ     R9, R10
	JLT      row

	MOVQ    c+0(FP), R8
	MOVLQSX (R13), AX
	MOVQ    Contest_Groups(R8), R9
	MOVLQSX (R9)(AX*4), R9
	SUBQ    R9, R15
	MOVQ    Contest_Place(R8), R9
	MOVQ    R15, (R9)(AX*8)
	MOVQ    Contest_Best(R8), R9
	VMOVSD  X3, (R9)(AX*8)
	VSUBSD  X4, X3, X3
	MOVQ    Contest_Lead(R8), R9
	VMOVSD  X3, (R9)(AX*8)
	ADDQ    $4, R13
	CMPQ    R13, end+16(FP)
	JCS     group
	RET
