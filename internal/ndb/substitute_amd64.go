//go:build !purego

package ndb

import "golang.org/x/sys/cpu"

var (
	hasBytePermutes = cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI
	hasByteShuffles = cpu.X86.HasAVX2
)

// substituteVectors does as much of [substitute] as vector instructions can, and
// returns how much that is.
func substituteVectors(dst, src []byte, table *[256]byte) int {
	const step = 64
	steps := len(src) / step
	size := steps * step
	switch {
	case steps == 0:
	case hasBytePermutes:
		permuteBytes(&dst[:size][0], &src[0], steps, table)
	case hasByteShuffles:
		shuffleBytes(&dst[:size][0], &src[0], steps, table)
	default:
		return 0
	}
	return size
}

//go:noescape
func permuteBytes(dst, src *byte, steps int, table *[256]byte)

//go:noescape
func shuffleBytes(dst, src *byte, steps int, table *[256]byte)
