package rtf

import (
	"context"
	"encoding/binary"

	"github.com/oxmsg/oxmsg/crc"
)

// Compress returns a document as the value of PidTagRtfCompressed.
func Compress(rtf []byte) []byte { return compress(context.Background(), rtf) }

// compress returns nil once ctx is done.
func compress(ctx context.Context, rtf []byte) []byte {
	const tokensPerLook = 16 << 10
	m := matcher{data: append([]byte(dictionary), rtf...)}
	out := make([]byte, headerSize, headerSize+maxRunSize+len(rtf)/3)
	control := 0
	for at, token := len(dictionary), 0; ; token++ {
		if token%tokensPerLook == 0 && ctx.Err() != nil {
			return nil
		}
		bit := byte(1) << (token % tokensPerRun)
		if bit == 1 {
			control, out = len(out), append(out, 0)
		}
		if at == len(m.data) {
			// A reference to the write position is the end marker.
			out[control] |= bit
			out = appendReference(out, at, minMatch)
			break
		}
		from, length := m.longest(at)
		if length < minMatch {
			out = append(out, m.data[at])
			at++
			continue
		}
		out[control] |= bit
		out = appendReference(out, from, length)
		at += length
	}
	header := [...]uint32{
		uint32(len(out) - sizeFieldSize), uint32(len(rtf)), magicCompressed, crc.Checksum(out[headerSize:]),
	}
	for i, field := range header {
		binary.LittleEndian.PutUint32(out[4*i:], field)
	}
	return out
}

func appendReference(out []byte, from, length int) []byte {
	return binary.BigEndian.AppendUint16(out, uint16(from%windowSize<<4|(length-minMatch)))
}

const (
	hashBits  = 12
	hashBytes = 3
	maxChain  = 16
	// maxDistance keeps a match clear of the bytes that copying it overwrites.
	maxDistance = windowSize - maxMatch - 1
)

// A matcher finds earlier occurrences of the data at a position. Its chains
// link the positions whose next three bytes hash alike, each stored plus one.
type matcher struct {
	data    []byte
	indexed int
	head    [1 << hashBits]int
	earlier [windowSize]int
}

func (m *matcher) hash(at int) uint32 {
	const golden = 0x9E3779B1
	b := m.data[at : at+hashBytes]
	return (uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2])) * golden >> (32 - hashBits)
}

// longest returns the best match for the data at a position. Positions must
// come in rising order.
func (m *matcher) longest(at int) (from, length int) {
	want := m.data[at:min(at+maxMatch, len(m.data))]
	if len(want) < hashBytes {
		return 0, 0
	}
	for ; m.indexed < at; m.indexed++ {
		h := m.hash(m.indexed)
		m.earlier[m.indexed%windowSize], m.head[h] = m.head[h], m.indexed+1
	}
	candidate := m.head[m.hash(at)] - 1
	for range maxChain {
		if candidate < 0 || at-candidate > maxDistance || length == len(want) {
			break
		}
		if have := m.data[candidate:][:len(want)]; have[length] == want[length] {
			n := 0
			for n < len(want) && have[n] == want[n] {
				n++
			}
			if n > length {
				from, length = candidate, n
			}
		}
		candidate = m.earlier[candidate%windowSize] - 1
	}
	return from, length
}
