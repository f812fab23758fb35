//go:build !amd64 || purego

package ndb

func substituteVectors(_, _ []byte, _ *[256]byte) int { return 0 }
