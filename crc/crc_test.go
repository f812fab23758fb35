package crc_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg/crc"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func ExampleChecksum() {
	fmt.Printf("%08X\n", crc.Checksum([]byte("K\x00e\x00y\x00w\x00o\x00r\x00d\x00s\x00")))
	// Output: 2EDA4D3B
}

func TestAgainstDefinition(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		data := rapid.SliceOfN(rapid.Byte(), 0, 300).Draw(t, "data")
		var want uint32
		for _, b := range data {
			want ^= uint32(b)
			for range 8 {
				want = want>>1 ^ want&1*0xEDB88320
			}
		}
		half := len(data) / 2
		whole, parts := crc.Checksum(data), crc.Update(crc.Checksum(data[:half]), data[half:])
		if whole != want || parts != want {
			t.Fatalf("got %08X and %08X, want %08X", whole, parts, want)
		}
	})
}
