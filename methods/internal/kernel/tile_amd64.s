//go:build !purego

#include "textflag.h"

// A tile of C stays in registers, three vectors to a row. Each step of the loop
// loads one row of B and multiplies it by each entry of a column of A.
//
// DI c, R8 its row stride; SI a, R9 its row stride, R10 its column stride;
// BX b, R11 its row stride; CX the steps left. Strides are in bytes.
#define ARGUMENTS \
	MOVQ c+0(FP), DI; \
	MOVQ cDown+8(FP), R8; \
	MOVQ a+24(FP), SI; \
	MOVQ aDown+32(FP), R9; \
	MOVQ aAcross+40(FP), R10; \
	MOVQ b+48(FP), BX; \
	MOVQ bDown+56(FP), R11; \
	MOVQ depth+64(FP), CX; \
	SHLQ $3, R8; \
	SHLQ $3, R9; \
	SHLQ $3, R10; \
	SHLQ $3, R11; \
	LEAQ (R9)(R9*2), R12

// FETCH asks for a row of C, which a large product would otherwise wait for at the end.
#define FETCH \
	PREFETCHT0 (AX); \
	PREFETCHT0 64(AX); \
	PREFETCHT0 128(AX); \
	PREFETCHT0 184(AX); \
	ADDQ       R8, AX

#define ZERO(xor, r0, r1, r2) \
	xor r0, r0, r0; \
	xor r1, r1, r1; \
	xor r2, r2, r2

#define ROW(entry, spare, b0, b1, b2, r0, r1, r2) \
	VBROADCASTSD entry, spare; \
	VFMADD231PD  b0, spare, r0; \
	VFMADD231PD  b1, spare, r1; \
	VFMADD231PD  b2, spare, r2

#define STORE(width, factor, r0, r1, r2) \
	VFMADD213PD (DI), factor, r0; \
	VFMADD213PD width(DI), factor, r1; \
	VFMADD213PD (2*width)(DI), factor, r2; \
	VMOVUPD     r0, (DI); \
	VMOVUPD     r1, width(DI); \
	VMOVUPD     r2, (2*width)(DI); \
	ADDQ        R8, DI

// func tile8x24(c *float64, cDown int, scale float64, a *float64, aDown, aAcross int, b *float64, bDown, depth int)
TEXT ·tile8x24(SB), NOSPLIT, $0-72
	ARGUMENTS
	LEAQ (SI)(R9*4), DX
	MOVQ DI, AX
	FETCH
	FETCH
	FETCH
	FETCH
	FETCH
	FETCH
	FETCH
	FETCH
	ZERO(VPXORQ, Z0, Z1, Z2)
	ZERO(VPXORQ, Z3, Z4, Z5)
	ZERO(VPXORQ, Z6, Z7, Z8)
	ZERO(VPXORQ, Z9, Z10, Z11)
	ZERO(VPXORQ, Z12, Z13, Z14)
	ZERO(VPXORQ, Z15, Z16, Z17)
	ZERO(VPXORQ, Z18, Z19, Z20)
	ZERO(VPXORQ, Z21, Z22, Z23)

step:
	VMOVUPD (BX), Z24
	VMOVUPD 64(BX), Z25
	VMOVUPD 128(BX), Z26
	ROW((SI), Z27, Z24, Z25, Z26, Z0, Z1, Z2)
	ROW((SI)(R9*1), Z28, Z24, Z25, Z26, Z3, Z4, Z5)
	ROW((SI)(R9*2), Z29, Z24, Z25, Z26, Z6, Z7, Z8)
	ROW((SI)(R12*1), Z30, Z24, Z25, Z26, Z9, Z10, Z11)
	ROW((DX), Z27, Z24, Z25, Z26, Z12, Z13, Z14)
	ROW((DX)(R9*1), Z28, Z24, Z25, Z26, Z15, Z16, Z17)
	ROW((DX)(R9*2), Z29, Z24, Z25, Z26, Z18, Z19, Z20)
	ROW((DX)(R12*1), Z30, Z24, Z25, Z26, Z21, Z22, Z23)
	ADDQ    R10, SI
	ADDQ    R10, DX
	ADDQ    R11, BX
	DECQ    CX
	JNZ     step

	VBROADCASTSD scale+16(FP), Z24
	STORE(64, Z24, Z0, Z1, Z2)
	STORE(64, Z24, Z3, Z4, Z5)
	STORE(64, Z24, Z6, Z7, Z8)
	STORE(64, Z24, Z9, Z10, Z11)
	STORE(64, Z24, Z12, Z13, Z14)
	STORE(64, Z24, Z15, Z16, Z17)
	STORE(64, Z24, Z18, Z19, Z20)
	STORE(64, Z24, Z21, Z22, Z23)
	VZEROUPPER
	RET

// func tile4x12(c *float64, cDown int, scale float64, a *float64, aDown, aAcross int, b *float64, bDown, depth int)
TEXT ·tile4x12(SB), NOSPLIT, $0-72
	ARGUMENTS
	ZERO(VXORPD, Y0, Y1, Y2)
	ZERO(VXORPD, Y3, Y4, Y5)
	ZERO(VXORPD, Y6, Y7, Y8)
	ZERO(VXORPD, Y9, Y10, Y11)

step:
	VMOVUPD (BX), Y12
	VMOVUPD 32(BX), Y13
	VMOVUPD 64(BX), Y14
	ROW((SI), Y15, Y12, Y13, Y14, Y0, Y1, Y2)
	ROW((SI)(R9*1), Y15, Y12, Y13, Y14, Y3, Y4, Y5)
	ROW((SI)(R9*2), Y15, Y12, Y13, Y14, Y6, Y7, Y8)
	ROW((SI)(R12*1), Y15, Y12, Y13, Y14, Y9, Y10, Y11)
	ADDQ    R10, SI
	ADDQ    R11, BX
	DECQ    CX
	JNZ     step

	VBROADCASTSD scale+16(FP), Y12
	STORE(32, Y12, Y0, Y1, Y2)
	STORE(32, Y12, Y3, Y4, Y5)
	STORE(32, Y12, Y6, Y7, Y8)
	STORE(32, Y12, Y9, Y10, Y11)
	VZEROUPPER
	RET
