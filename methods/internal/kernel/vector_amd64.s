//go:build !purego

#include "textflag.h"

// A stream from memory is fetched this many bytes ahead of its use.
#define AHEAD 3072

// func combineAVX2(dst *float64, n int, keep float64, weights *float64, count int, rows *float64, stride int)
// n is a positive multiple of 4. Sixteen entries are done at a time, then four.
TEXT ·combineAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), CX
	VBROADCASTSD keep+16(FP), Y8
	MOVQ         weights+24(FP), SI
	MOVQ         count+32(FP), R8
	MOVQ         rows+40(FP), BX
	MOVQ         stride+48(FP), R9
	SHLQ         $3, R9

wide:
	CMPQ   CX, $16
	JLT    narrow
	VMULPD (DI), Y8, Y0
	VMULPD 32(DI), Y8, Y1
	VMULPD 64(DI), Y8, Y2
	VMULPD 96(DI), Y8, Y3
	MOVQ   BX, DX
	XORQ   AX, AX
	JMP    wideTest

wideRow:
	PREFETCHT0   AHEAD(DX)
	PREFETCHT0   (AHEAD+64)(DX)
	VBROADCASTSD (SI)(AX*8), Y4
	VFMADD231PD  (DX), Y4, Y0
	VFMADD231PD  32(DX), Y4, Y1
	VFMADD231PD  64(DX), Y4, Y2
	VFMADD231PD  96(DX), Y4, Y3
	ADDQ         R9, DX
	INCQ         AX

wideTest:
	CMPQ    AX, R8
	JLT     wideRow
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	ADDQ    $128, DI
	ADDQ    $128, BX
	SUBQ    $16, CX
	JMP     wide

narrow:
	TESTQ  CX, CX
	JZ     done
	VMULPD (DI), Y8, Y0
	MOVQ   BX, DX
	XORQ   AX, AX
	JMP    narrowTest

narrowRow:
	VBROADCASTSD (SI)(AX*8), Y4
	VFMADD231PD  (DX), Y4, Y0
	ADDQ         R9, DX
	INCQ         AX

narrowTest:
	CMPQ    AX, R8
	JLT     narrowRow
	VMOVUPD Y0, (DI)
	ADDQ    $32, DI
	ADDQ    $32, BX
	SUBQ    $4, CX
	JMP     narrow

done:
	VZEROUPPER
	RET

#define SQUARE(at, sum) \
	VSUBPD at(DX), Y8, Y9; \
	VMULPD Y9, Y9, Y9; \
	VADDPD Y9, sum, sum

// MARK stores four distances, and shifts a bit for each into R10 from the top.
#define MARK(at, sum) \
	VMOVUPD   sum, at(DI); \
	VCMPPD    $2, Y10, sum, sum; \
	VMOVMSKPD sum, AX; \
	ORQ       AX, R10; \
	RORQ      $4, R10

// func distancesAVX2(dst, centre *float64, dim int, axes *float64, limit float64) uint64
// dim is positive. The 64 points are taken in two halves.
TEXT ·distancesAVX2(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         centre+8(FP), SI
	MOVQ         dim+16(FP), R8
	MOVQ         axes+24(FP), BX
	VBROADCASTSD limit+32(FP), Y10
	XORQ         R10, R10
	MOVQ         $2, CX

half:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	MOVQ   BX, DX
	XORQ   AX, AX

axis:
	VBROADCASTSD (SI)(AX*8), Y8
	SQUARE(0, Y0)
	SQUARE(32, Y1)
	SQUARE(64, Y2)
	SQUARE(96, Y3)
	SQUARE(128, Y4)
	SQUARE(160, Y5)
	SQUARE(192, Y6)
	SQUARE(224, Y7)
	ADDQ         $512, DX
	INCQ         AX
	CMPQ         AX, R8
	JLT          axis

	MARK(0, Y0)
	MARK(32, Y1)
	MARK(64, Y2)
	MARK(96, Y3)
	MARK(128, Y4)
	MARK(160, Y5)
	MARK(192, Y6)
	MARK(224, Y7)
	ADDQ $256, DI
	ADDQ $256, BX
	DECQ CX
	JNZ  half
	MOVQ R10, ret+40(FP)
	VZEROUPPER
	RET

#define WIDE_SQUARE(at, sum) \
	VSUBPD at(DX), Z8, Z9; \
	VMULPD Z9, Z9, Z9; \
	VADDPD Z9, sum, sum

#define WIDE_MARK(at, sum) \
	VMOVUPD sum, at(DI); \
	VCMPPD  $2, Z10, sum, K1; \
	KMOVW   K1, AX; \
	ORQ     AX, R10; \
	RORQ    $8, R10

// func distancesAVX512(dst, centre *float64, dim int, axes *float64, limit float64) uint64
// dim is positive.
TEXT ·distancesAVX512(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         centre+8(FP), SI
	MOVQ         dim+16(FP), CX
	MOVQ         axes+24(FP), DX
	VBROADCASTSD limit+32(FP), Z10
	XORQ         R10, R10
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1
	VXORPD       Y2, Y2, Y2
	VXORPD       Y3, Y3, Y3
	VXORPD       Y4, Y4, Y4
	VXORPD       Y5, Y5, Y5
	VXORPD       Y6, Y6, Y6
	VXORPD       Y7, Y7, Y7

axis:
	VBROADCASTSD (SI), Z8
	WIDE_SQUARE(0, Z0)
	WIDE_SQUARE(64, Z1)
	WIDE_SQUARE(128, Z2)
	WIDE_SQUARE(192, Z3)
	WIDE_SQUARE(256, Z4)
	WIDE_SQUARE(320, Z5)
	WIDE_SQUARE(384, Z6)
	WIDE_SQUARE(448, Z7)
	ADDQ         $512, DX
	ADDQ         $8, SI
	DECQ         CX
	JNZ          axis

	WIDE_MARK(0, Z0)
	WIDE_MARK(64, Z1)
	WIDE_MARK(128, Z2)
	WIDE_MARK(192, Z3)
	WIDE_MARK(256, Z4)
	WIDE_MARK(320, Z5)
	WIDE_MARK(384, Z6)
	WIDE_MARK(448, Z7)
	MOVQ R10, ret+40(FP)
	VZEROUPPER
	RET

// func dotAVX2(x, y *float64, n int) float64
// n is a positive multiple of 4. Sixteen entries are done at a time, then four.
TEXT ·dotAVX2(SB), NOSPLIT, $0-32
	MOVQ   x+0(FP), SI
	MOVQ   y+8(FP), DI
	MOVQ   n+16(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

wide:
	CMPQ        CX, $16
	JLT         narrow
	PREFETCHT0  AHEAD(DI)
	PREFETCHT0  (AHEAD+64)(DI)
	VMOVUPD     (SI), Y4
	VMOVUPD     32(SI), Y5
	VMOVUPD     64(SI), Y6
	VMOVUPD     96(SI), Y7
	VFMADD231PD (DI), Y4, Y0
	VFMADD231PD 32(DI), Y5, Y1
	VFMADD231PD 64(DI), Y6, Y2
	VFMADD231PD 96(DI), Y7, Y3
	ADDQ        $128, SI
	ADDQ        $128, DI
	SUBQ        $16, CX
	JMP         wide

narrow:
	TESTQ       CX, CX
	JZ          done
	VMOVUPD     (SI), Y4
	VFMADD231PD (DI), Y4, Y0
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $4, CX
	JMP         narrow

done:
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+24(FP)
	RET

// func rangeAVX2(x *float64, scale float64, y *float64, n int, least, most *[4]float64)
// n is a positive multiple of 8.
TEXT ·rangeAVX2(SB), NOSPLIT, $0-48
	MOVQ         x+0(FP), SI
	VBROADCASTSD scale+8(FP), Y6
	MOVQ         y+16(FP), DI
	MOVQ         n+24(FP), CX
	MOVQ         least+32(FP), AX
	MOVQ         most+40(FP), BX
	VMOVUPD      (AX), Y0
	VMOVUPD      (BX), Y1

step:
	VMOVUPD     (SI), Y2
	VMOVUPD     32(SI), Y3
	VFMADD231PD (DI), Y6, Y2
	VFMADD231PD 32(DI), Y6, Y3
	VMINPD      Y2, Y3, Y4
	VMAXPD      Y2, Y3, Y5
	VMINPD      Y4, Y0, Y0
	VMAXPD      Y5, Y1, Y1
	ADDQ        $64, SI
	ADDQ        $64, DI
	SUBQ        $8, CX
	JNZ         step

	VMOVUPD Y0, (AX)
	VMOVUPD Y1, (BX)
	VZEROUPPER
	RET

// func multiplyAVX2(dst, x, y *float64, n int)
// n is a positive multiple of 8.
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), BX
	MOVQ n+24(FP), CX
	XORQ AX, AX

step:
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD 32(SI)(AX*8), Y1
	VMULPD  (BX)(AX*8), Y0, Y0
	VMULPD  32(BX)(AX*8), Y1, Y1
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     step
	VZEROUPPER
	RET
