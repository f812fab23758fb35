//go:build !purego

#include "textflag.h"

// func permuteBytes(dst, src *byte, steps int, table *[256]byte)
//
// The table is held in four registers. Seven bits of each byte look up a value in
// both of its halves, and the eighth chooses between the two.
TEXT ·permuteBytes(SB), NOSPLIT, $0-32
	MOVQ      dst+0(FP), DI
	MOVQ      src+8(FP), SI
	MOVQ      steps+16(FP), CX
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

// FIRST and LATER put a row of the table into the frame, the second as its difference
// from the row before.
#define FIRST(row) \
	VBROADCASTI128 (16*row)(AX), Y0 \
	VMOVDQU        Y0, (32*row)(SP)

#define LATER(row) \
	VBROADCASTI128 (16*row-16)(AX), Y0 \
	VBROADCASTI128 (16*row)(AX), Y1    \
	VPXOR          Y0, Y1, Y0          \
	VMOVDQU        Y0, (32*row)(SP)

// LOOK adds to the results in Y0 and Y1 what a row gives for the indexes in a and b,
// and moves those on to the next row.
#define LOOK(row, a, b) \
	VMOVDQU (32*row)(SP), Y6 \
	VPSHUFB a, Y6, Y7        \
	VPSHUFB b, Y6, Y6        \
	VPXOR   Y7, Y0, Y0       \
	VPXOR   Y6, Y1, Y1       \
	VPSUBSB Y14, a, a        \
	VPSUBSB Y14, b, b

// func shuffleBytes(dst, src *byte, steps int, table *[256]byte)
//
// A shuffle looks up one row of 16 values, and gives zero for a negative index. Each
// half of the table is taken row by row, with 16 less in the index each time. So a byte
// collects the differences of the rows up to its own, and nothing from the other half.
TEXT ·shuffleBytes(SB), 0, $512-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ steps+16(FP), CX
	MOVQ table+24(FP), AX
	FIRST(0); LATER(1); LATER(2); LATER(3); LATER(4); LATER(5); LATER(6); LATER(7)
	FIRST(8); LATER(9); LATER(10); LATER(11); LATER(12); LATER(13); LATER(14); LATER(15)
	MOVL         $0x10, AX
	VMOVD        AX, X14
	VPBROADCASTB X14, Y14
	VPSLLW       $3, Y14, Y13 // the top bit of each byte

next:
	VMOVDQU (SI), Y2
	VMOVDQU 32(SI), Y3
	VPXOR   Y13, Y2, Y4
	VPXOR   Y13, Y3, Y5
	VPXOR   Y0, Y0, Y0
	VPXOR   Y1, Y1, Y1
	LOOK(0, Y2, Y3); LOOK(8, Y4, Y5)
	LOOK(1, Y2, Y3); LOOK(9, Y4, Y5)
	LOOK(2, Y2, Y3); LOOK(10, Y4, Y5)
	LOOK(3, Y2, Y3); LOOK(11, Y4, Y5)
	LOOK(4, Y2, Y3); LOOK(12, Y4, Y5)
	LOOK(5, Y2, Y3); LOOK(13, Y4, Y5)
	LOOK(6, Y2, Y3); LOOK(14, Y4, Y5)
	LOOK(7, Y2, Y3); LOOK(15, Y4, Y5)
	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	ADDQ    $64, SI
	ADDQ    $64, DI
	DECQ    CX
	JNZ     next
	VZEROUPPER
	RET
