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

// func substituteAVX2(x, scale *float64, rows, first, step int, starts, index *int32, weights *float32)
// rows is positive. CX is the entry, up to R10, and R13 the unknown.
TEXT ·substituteAVX2(SB), NOSPLIT, $0-64
	MOVQ    x+0(FP), DX
	MOVQ    scale+8(FP), DI
	MOVQ    rows+16(FP), R11
	MOVQ    first+24(FP), R13
	MOVQ    step+32(FP), R12
	MOVQ    starts+40(FP), R9
	MOVQ    index+48(FP), BX
	MOVQ    weights+56(FP), SI
	MOVLQSX (R9), CX

row:
	MOVLQSX 4(R9), R10
	VXORPD  Y0, Y0, Y0
	CMPQ    CX, R10
	JGE     solve

four:
	PREFETCHT0  2048(BX)(CX*4)
	PREFETCHT0  2048(SI)(CX*4)
	MOVL        (BX)(CX*4), AX
	MOVL        4(BX)(CX*4), R8
	VMOVSD      (DX)(AX*8), X1
	VMOVHPD     (DX)(R8*8), X1, X1
	MOVL        8(BX)(CX*4), AX
	MOVL        12(BX)(CX*4), R8
	VMOVSD      (DX)(AX*8), X2
	VMOVHPD     (DX)(R8*8), X2, X2
	VINSERTF128 $1, X2, Y1, Y1
	VCVTPS2PD   (SI)(CX*4), Y2
	VMULPD      Y2, Y1, Y1
	VADDPD      Y1, Y0, Y0
	ADDQ        $4, CX
	CMPQ        CX, R10
	JLT         four

solve:
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VMOVSD       (DX)(R13*8), X1
	VSUBSD       X0, X1, X1
	VMULSD       (DI)(R13*8), X1, X1
	VMOVSD       X1, (DX)(R13*8)
	ADDQ         R12, R13
	ADDQ         $4, R9
	DECQ         R11
	JNZ          row
	VZEROUPPER
	RET

// TWO_ENTRIES adds entries CX + k and the next to the two lanes of X0.
#define TWO_ENTRIES(k) \
	MOVL    (4*k)(BX)(CX*4), AX; \
	VMOVSD  (DX)(AX*8), X1; \
	MOVL    (4*k+4)(BX)(CX*4), AX; \
	VMOVHPD (DX)(AX*8), X1, X1; \
	VMULPD  (8*k)(SI)(CX*8), X1, X1; \
	VADDPD  X1, X0, X0

// ROW_SUM sets X0 to X2 times the sum over the entries from CX up to end, and leaves CX there.
// BX is the index, SI the weights and DX x. Meanwhile CX is the end of the entries being tried.
#define ROW_SUM(end) \
	VXORPD    X0, X0, X0; \
	ADDQ      $4, CX; \
	CMPQ      CX, end; \
	JGT       two; \
four: \
	TWO_ENTRIES(-4); \
	TWO_ENTRIES(-2); \
	ADDQ      $4, CX; \
	CMPQ      CX, end; \
	JLE       four; \
two: \
	SUBQ      $2, CX; \
	CMPQ      CX, end; \
	JGT       one; \
	TWO_ENTRIES(-2); \
	ADDQ      $2, CX; \
one: \
	DECQ      CX; \
	CMPQ      CX, end; \
	JGT       summed; \
	MOVL      -4(BX)(CX*4), AX; \
	VMOVSD    -8(SI)(CX*8), X1; \
	VMULSD    (DX)(AX*8), X1, X1; \
	VADDSD    X1, X0, X0; \
summed: \
	VUNPCKHPD X0, X0, X1; \
	VADDSD    X1, X0, X0; \
	VMULSD    X2, X0, X0; \
	MOVQ      end, CX

// FETCH_ROW asks for the entries that lie as far past CX as R11 and R12 lie past BX and SI.
#define FETCH_ROW \
	PREFETCHT0 (R11)(CX*4); \
	PREFETCHT0 (R12)(CX*8); \
	PREFETCHT0 64(R12)(CX*8)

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
	MOVLQSX 4(R9)(R13*4), R10
	FETCH_ROW
	ROW_SUM(R10)
	VADDSD  (R8)(R13*8), X0, X0
	VMOVSD  X0, (DI)(R13*8)
	INCQ    R13
	CMPQ    R13, rows+16(FP)
	JLT     row
	RET

// A chosen row's entries are fetched this many rows ahead, and where they start twice as many.
#define ROWS_AHEAD 24

// func chosenRowsAVX2(dst, offset *float64, rows *int32, n int, scale float64, starts, index *int32, weights, x *float64)
// R13 is the row to sum. It starts below zero, so that the first rows are fetched ahead too.
TEXT ·chosenRowsAVX2(SB), NOSPLIT, $0-72
	MOVQ   dst+0(FP), DI
	MOVQ   offset+8(FP), R12
	MOVQ   rows+16(FP), R8
	MOVQ   n+24(FP), R11
	VMOVSD scale+32(FP), X2
	MOVQ   starts+40(FP), R9
	MOVQ   index+48(FP), BX
	MOVQ   weights+56(FP), SI
	MOVQ   x+64(FP), DX
	MOVQ   $(-2*ROWS_AHEAD), R13

row:
	LEAQ       (2*ROWS_AHEAD)(R13), AX
	CMPQ       AX, R11
	JGE        entries
	MOVLQSX    (R8)(AX*4), AX
	PREFETCHT0 (R9)(AX*4)
	PREFETCHT0 (R12)(AX*8)

entries:
	LEAQ       ROWS_AHEAD(R13), AX
	CMPQ       AX, R11
	JCC        sum                 // unsigned, so also if it is negative
	MOVLQSX    (R8)(AX*4), AX
	MOVLQSX    (R9)(AX*4), CX
	MOVLQSX    4(R9)(AX*4), R10
	LEAQ       (CX)(R10*1), AX
	PREFETCHT0 (BX)(CX*4)
	PREFETCHT0 -4(BX)(R10*4)
	PREFETCHT0 (SI)(CX*8)
	PREFETCHT0 (SI)(AX*4)
	PREFETCHT0 -8(SI)(R10*8)

sum:
	TESTQ   R13, R13
	JLT     next
	MOVLQSX (R8)(R13*4), AX
	MOVLQSX (R9)(AX*4), CX
	MOVLQSX 4(R9)(AX*4), R10
	VMOVSD  (R12)(AX*8), X3
	ROW_SUM(R10)
	VADDSD  X3, X0, X0
	VMOVSD  X0, (DI)(R13*8)

next:
	INCQ R13
	CMPQ R13, R11
	JLT  row
	RET

// func contestAVX2(c *Contest, first, end *int32)
// R9 walks a group's rows. R15 is the best row and R10 the second; X3, X4 and X5 are the three
// best totals. DI is Starts and R14 Offset.
TEXT ·contestAVX2(SB), NOSPLIT, $8-24
	MOVQ   c+0(FP), AX
	MOVQ   first+8(FP), R13
	MOVQ   (Contest_Sparse+Sparse_Starts)(AX), DI
	MOVQ   (Contest_Sparse+Sparse_Index)(AX), BX
	MOVQ   (Contest_Sparse+Sparse_Weights)(AX), SI
	MOVQ   Contest_Offset(AX), R14
	MOVQ   Contest_X(AX), DX
	VMOVSD Contest_Scale(AX), X2
	MOVQ   $0xFFF0000000000000, AX // -Inf
	VMOVQ  AX, X6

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
	MOVQ       R10, endRow-8(SP)
	MOVLQSX    (DI)(R9*4), CX
	MOVLQSX    12(R13), AX
	MOVLQSX    (R8)(AX*4), AX
	MOVLQSX    (DI)(AX*4), AX
	SUBQ       CX, AX
	LEAQ       (BX)(AX*4), R11
	LEAQ       (SI)(AX*8), R12
	MOVQ       R9, R15
	MOVQ       R9, R10
	VMOVAPD    X6, X3
	VMOVAPD    X6, X4
	VMOVAPD    X6, X5

row:
	MOVLQSX  4(DI)(R9*4), R8
	FETCH_ROW
	ROW_SUM(R8)
	VADDSD   (R14)(R9*8), X0, X0
	VUCOMISD X4, X0
	CMOVQHI  R9, R10
	VUCOMISD X3, X0
	CMOVQHI  R15, R10
	CMOVQHI  R9, R15
	VMINSD   X0, X4, X1
	VMAXSD   X1, X5, X5
	VMINSD   X0, X3, X1
	VMAXSD   X1, X4, X4
	VMAXSD   X0, X3, X3
	INCQ     R9
	CMPQ     R9, endRow-8(SP)
	JLT      row

	MOVQ    c+0(FP), R8
	MOVLQSX (R13), AX
	MOVQ    Contest_Groups(R8), R9
	MOVLQSX (R9)(AX*4), R9
	SUBQ    R9, R15
	MOVQ    Contest_Place(R8), R9
	MOVQ    R15, (R9)(AX*8)
	MOVQ    Contest_RunnerUp(R8), R9
	MOVL    R10, (R9)(AX*4)
	MOVQ    Contest_Best(R8), R9
	VMOVSD  X3, (R9)(AX*8)
	MOVQ    Contest_Second(R8), R9
	VMOVSD  X4, (R9)(AX*8)
	MOVQ    Contest_Third(R8), R9
	VMOVSD  X5, (R9)(AX*8)
	ADDQ    $4, R13
	CMPQ    R13, end+16(FP)
	JCS     group
	RET
