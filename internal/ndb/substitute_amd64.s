//go:build !purego

#include "textflag.h"

// func permuteBytes(dst, src *byte, vectors int, table *[256]byte)
//
// The table is held in four registers. Seven bits of each byte look up a value in
// both of its halves, and the eighth chooses between the two.
TEXT ·permuteBytes(SB), NOSPLIT, $0-32
	MOVQ      dst+0(FP), DI
	MOVQ      src+8(FP), SI
	MOVQ      vectors+16(FP), CX
	MOVQ      table+24(FP), AX
	VMOVDQU64 (AX), Z0
	VMOVDQU64 64(AX), Z1
	VMOVDQU64 128(AX), Z2
	VMOVDQU64 192(AX), Z3

next:
	VMOVDQU64 (SI), Z4
	VMOVDQA64 Z4, Z5
	VPMOVB2M  Z4, K1
	VPERMI2B  Z1, Z0, Z4
	VPERMI2B  Z3, Z2, Z5
	VMOVDQU8  Z5, K1, Z4
	VMOVDQU64 Z4, (DI)
	ADDQ      $64, SI
	ADDQ      $64, DI
	DECQ      CX
	JNZ       next
	VZEROUPPER
	RET
