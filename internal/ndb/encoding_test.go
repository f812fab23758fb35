package ndb

import (
	"bytes"
	"testing"
)

// The lengths take the vector code, the unrolled loop and the last bytes in every mix.
func TestPermutationOfEveryByteAtAnyLength(t *testing.T) {
	for length := range 400 {
		plain, want := make([]byte, length), make([]byte, length)
		for i := range plain {
			plain[i] = byte(i*7 + length)
			want[i] = forward[plain[i]]
		}
		const beyond = 0xAA
		buffer := bytes.Repeat([]byte{beyond}, length+1)
		got := buffer[:length]
		Permuted.Encode(got, plain, 4)
		if !bytes.Equal(got, want) || buffer[length] != beyond {
			t.Fatalf("%d bytes are encoded as % x, want % x", length, buffer, want)
		}
		Permuted.Decode(got, got, 4)
		if !bytes.Equal(got, plain) {
			t.Fatalf("%d bytes are decoded in place as % x, want % x", length, got, plain)
		}
	}
}
