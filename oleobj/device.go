package oleobj

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/oxmsg/oxmsg/internal/wire"
)

// A TargetDevice is the printer or display that a presentation was made for
// (DVTARGETDEVICE, 2.1.7).
//
// Windows starts the structure with its own size, and counts the offsets from
// there. The specification leaves the size out. Both forms are read, and that of
// Windows is written.
type TargetDevice struct {
	DriverName, DeviceName, PortName ANSIString
	// Mode is nil if absent.
	Mode *DevMode
}

// UnmarshalBinary decodes the structure.
func (d *TargetDevice) UnmarshalBinary(data []byte) error { return unmarshal(d, data) }

// MarshalBinary encodes the structure.
func (d *TargetDevice) MarshalBinary() ([]byte, error) { return marshal(d) }

const deviceOffsetsSize = 8

// lacksSize reports whether a TargetDevice starts with its offsets, of which the
// least then points just past them.
func lacksSize(c *wire.Cursor) bool {
	c = c.At(c.Offset())
	return slices.Contains([]uint16{c.U16(), c.U16(), c.U16(), c.U16()}, deviceOffsetsSize)
}

func (d *TargetDevice) read(c *wire.Cursor) {
	if size := c.At(0).U32(); size >= lengthSize+deviceOffsetsSize && int64(size) <= int64(c.Len()) && !lacksSize(c) {
		c.Skip(lengthSize)
	}
	for _, name := range [...]*ANSIString{&d.DriverName, &d.DeviceName, &d.PortName} {
		if offset := c.U16(); offset != 0 {
			field := c.At(int(offset))
			*name = ANSIString(field.Terminated(1))
			if field.Err() != nil {
				c.Failf("name at %d is outside the target device", offset)
			}
		}
	}
	if offset := c.U16(); offset != 0 {
		d.Mode = new(DevMode)
		readInto(d.Mode, c, c.At(int(offset)))
	}
}

func (d *TargetDevice) write(b *builder) {
	var fields builder
	mark := func(present bool) {
		offset := lengthSize + deviceOffsetsSize + len(fields.Builder)
		b.require(offset <= math.MaxUint16, "the names of a target device are too long")
		if !present {
			offset = 0
		}
		b.U16(uint16(offset))
	}
	b.sized(lengthSize, func(b *builder) {
		for _, name := range [...]ANSIString{d.DriverName, d.DeviceName, d.PortName} {
			mark(name != "")
			if name != "" {
				fields.terminated(name)
			}
		}
		mark(d.Mode != nil)
		if d.Mode != nil {
			d.Mode.write(&fields)
		}
		b.Bytes(fields.Builder)
	})
	if b.err == nil {
		b.err = fields.err
	}
}

// A DevMode holds the settings of a printer (DEVMODEA, 2.1.6). Fields has a bit
// for each setting that counts.
//
// Windows stores FormName after Collate, and the specification's diagram shows
// it after DeviceName. Both forms are read, and that of Windows is written. The
// shorter structures of early versions are read too.
type DevMode struct {
	// DeviceName and FormName have at most 32 bytes each.
	DeviceName, FormName       ANSIString
	SpecVersion, DriverVersion uint16
	Fields                     uint32

	Orientation, PaperSize, PaperLength, PaperWidth int16
	Scale, Copies, DefaultSource, PrintQuality      int16
	Color, Duplex, YResolution, TTOption, Collate   int16

	Nup, ICMMethod, ICMIntent, MediaType, DitherType uint32

	Reserved0 uint16
	// Reserved holds reserved1 to reserved8.
	Reserved [8]uint32
	// DriverData is the driver's private data, which follows the structure.
	DriverData []byte
}

// UnmarshalBinary decodes the structure.
func (m *DevMode) UnmarshalBinary(data []byte) error { return unmarshal(m, data) }

// MarshalBinary encodes the structure.
func (m *DevMode) MarshalBinary() ([]byte, error) { return marshal(m) }

const (
	devModeSize     = 156
	devModeNameSize = 32
	devModeSizeAt   = devModeNameSize + 4
	devModeLeast    = devModeSizeAt + 8
	devModeFormAt   = devModeLeast + 13*2
)

func (m *DevMode) shorts() []*int16 {
	return []*int16{
		&m.Orientation, &m.PaperSize, &m.PaperLength, &m.PaperWidth, &m.Scale, &m.Copies, &m.DefaultSource,
		&m.PrintQuality, &m.Color, &m.Duplex, &m.YResolution, &m.TTOption, &m.Collate,
	}
}

func (m *DevMode) longs() []*uint32 {
	r := &m.Reserved
	return []*uint32{
		&r[0], &r[1], &r[2], &m.Nup, &r[3], &m.ICMMethod, &m.ICMIntent, &m.MediaType, &m.DitherType,
		&r[4], &r[5], &r[6], &r[7],
	}
}

// devModeFields returns the public fields in the order of Windows, at their
// full size, and moves past them.
func devModeFields(c *wire.Cursor) []byte {
	fields := make([]byte, devModeSize)
	copy(fields, c.Peek(devModeSize))
	size := int(binary.LittleEndian.Uint16(fields[devModeSizeAt:]))
	if (size < devModeLeast || size > devModeSize) &&
		binary.LittleEndian.Uint16(fields[devModeSizeAt+devModeNameSize:]) == devModeSize {
		form, rest := 2*devModeNameSize, devModeFormAt+devModeNameSize
		fields = slices.Concat(fields[:devModeNameSize], fields[form:rest], fields[devModeNameSize:form], fields[rest:])
		size = devModeSize
	}
	if size < devModeLeast {
		c.Failf("printer settings of %d bytes", size)
	}
	c.Skip(size)
	clear(fields[min(size, devModeSize):])
	return fields
}

func (m *DevMode) read(outer *wire.Cursor) {
	c := wire.NewCursor(devModeFields(outer))
	m.DeviceName = ansiOf(c.Bytes(devModeNameSize))
	m.SpecVersion, m.DriverVersion = c.U16(), c.U16()
	c.Skip(2) // dmSize
	m.DriverData = orNil(outer.Bytes(int(c.U16())))
	m.Fields = c.U32()
	for _, field := range m.shorts() {
		*field = c.I16()
	}
	m.FormName, m.Reserved0 = ansiOf(c.Bytes(devModeNameSize)), c.U16()
	for _, field := range m.longs() {
		*field = c.U32()
	}
}

func (m *DevMode) write(b *builder) {
	name := func(s ANSIString) {
		field := make([]byte, devModeNameSize)
		copy(field, s)
		b.require(ansiOf(field) == s, "a name in printer settings is over 32 bytes, or has a null character")
		b.Bytes(field)
	}
	b.require(len(m.DriverData) <= math.MaxUint16, "a driver's data is over 65,535 bytes")
	name(m.DeviceName)
	b.U16(m.SpecVersion)
	b.U16(m.DriverVersion)
	b.U16(devModeSize)
	b.U16(uint16(len(m.DriverData)))
	b.U32(m.Fields)
	for _, field := range m.shorts() {
		b.I16(*field)
	}
	name(m.FormName)
	b.U16(m.Reserved0)
	for _, field := range m.longs() {
		b.U32(*field)
	}
	b.Bytes(m.DriverData)
}
