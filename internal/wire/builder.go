package wire

import (
	"encoding/binary"
	"math"

	"github.com/google/uuid"
)

// A Builder is a byte slice that fields are appended to. The zero value is
// ready to use.
type Builder []byte

// Bytes appends data as it is.
func (b *Builder) Bytes(data []byte) { *b = append(*b, data...) }

// Zeros appends n zero bytes.
func (b *Builder) Zeros(n int) { *b = append(*b, make([]byte, n)...) }

// Align appends zeros up to the next multiple of n.
func (b *Builder) Align(n int) { b.Zeros((n - len(*b)%n) % n) }

// U8 appends a byte.
func (b *Builder) U8(v uint8) { *b = append(*b, v) }

// U16 appends an unsigned 16-bit integer.
func (b *Builder) U16(v uint16) { *b = binary.LittleEndian.AppendUint16(*b, v) }

// U32 appends an unsigned 32-bit integer.
func (b *Builder) U32(v uint32) { *b = binary.LittleEndian.AppendUint32(*b, v) }

// U64 appends an unsigned 64-bit integer.
func (b *Builder) U64(v uint64) { *b = binary.LittleEndian.AppendUint64(*b, v) }

// I16 appends a signed 16-bit integer.
func (b *Builder) I16(v int16) { b.U16(uint16(v)) }

// I32 appends a signed 32-bit integer.
func (b *Builder) I32(v int32) { b.U32(uint32(v)) }

// I64 appends a signed 64-bit integer.
func (b *Builder) I64(v int64) { b.U64(uint64(v)) }

// F32 appends a 32-bit floating-point number.
func (b *Builder) F32(v float32) { b.U32(math.Float32bits(v)) }

// F64 appends a 64-bit floating-point number.
func (b *Builder) F64(v float64) { b.U64(math.Float64bits(v)) }

// GUID appends a GUID.
func (b *Builder) GUID(id uuid.UUID) {
	stored := swapGUID(id)
	b.Bytes(stored[:])
}

// Sized appends a 32-bit length and then the bytes that it counts.
func (b *Builder) Sized(data []byte) {
	b.U32(uint32(len(data)))
	b.Bytes(data)
}

// SetU32 fills in a 32-bit field that was appended earlier, at an offset.
func (b *Builder) SetU32(offset int, v uint32) { binary.LittleEndian.PutUint32((*b)[offset:], v) }
