//go:build !purego

package ndb

import "golang.org/x/sys/cpu"

const vectorSize = 64

var hasBytePermutes = cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI

// substituteVectors does as much of [substitute] as vector instructions can, and
// returns how much that is.
func substituteVectors(dst, src []byte, table *[256]byte) int {
	vectors := len(src) / vectorSize
	if !hasBytePermutes || vectors == 0 {
		return 0
	}
	size := vectors * vectorSize
	permuteBytes(&dst[:size][0], &src[0], vectors, table)
	return size
}

//go:noescape
func permuteBytes(dst, src *byte, vectors int, table *[256]byte)
