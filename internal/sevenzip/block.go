package sevenzip

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/flate"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/stangelandcl/ppmd"
	"github.com/ulikunitz/xz/lzma"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/deflate64"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The methods, from DOC/Methods.txt.
const (
	methodCopy      = "\x00"
	methodDelta     = "\x03"
	methodARM64     = "\x0a"
	methodLZMA2     = "\x21"
	methodLZMA      = "\x03\x01\x01"
	methodX86       = "\x03\x03\x01\x03"
	methodBCJ2      = "\x03\x03\x01\x1b"
	methodPPMd      = "\x03\x04\x01"
	methodDeflate   = "\x04\x01\x08"
	methodDeflate64 = "\x04\x01\x09"
	methodBzip2     = "\x04\x02\x02"
	methodAES       = "\x06\xf1\x07\x01"
)

// A Block is files that were compressed as one stream. The format calls it a folder.
type Block struct {
	coders []*coder
	last   *coder // the one that gives the files
	sum    Sum
}

type coder struct {
	method     string
	properties []byte
	inputs     []*input
	size       int64 // of its output
}

// An input is another coder's output, or else a part of the archive.
type input struct {
	coder  *coder
	packed *io.SectionReader
}

// Size returns the size of the block's files together.
func (b *Block) Size() int64 { return b.last.size }

// IsEncrypted reports whether the block needs a password.
func (b *Block) IsEncrypted() bool {
	return slices.ContainsFunc(b.coders, func(c *coder) bool { return c.method == methodAES })
}

// Cost returns what it costs to unpack the block, in bytes of an ordinary method.
func (b *Block) Cost() int64 {
	// Clearing memory is much quicker than decoding, and PPMd is much slower than the rest.
	const clearedForOne, ppmdSlowness = 16, 8
	var cost int64
	for _, c := range b.coders {
		cost += c.size + c.memory()/clearedForOne
		if c.method == methodPPMd {
			cost += (ppmdSlowness - 1) * c.size
		}
	}
	return cost
}

// memory returns the size of a coder's dictionary or model. A dictionary need not be
// larger than the output, whatever the archive asks for.
func (c *coder) memory() int64 {
	properties := wire.NewCursor(c.properties)
	first := properties.U8()
	switch c.method {
	case methodLZMA:
		return max(min(int64(properties.U32()), c.size), lzma.MinDictCap)
	case methodLZMA2:
		return max(min(int64(2|first&1)<<(min(first, 40)/2+11), c.size), lzma.MinDictCap)
	case methodPPMd:
		return int64(properties.U32())
	}
	return 0
}

// Open returns a reader of the block's files, one after the other. It checks no sums.
func (b *Block) Open(limits oxmsg.Limits) (io.Reader, error) {
	if b.IsEncrypted() {
		return nil, ErrEncrypted
	}
	var memory int64
	for _, c := range b.coders {
		memory += c.memory()
	}
	if err := limits.Check(oxmsg.LimitWork, memory); err != nil {
		return nil, err
	}
	if memory > math.MaxInt32 {
		return nil, fmt.Errorf("%w: a 7z dictionary of 2 GiB or more", oxmsg.ErrUnsupported)
	}
	return b.last.open()
}

func (c *coder) open() (io.Reader, error) {
	inputs := make([]*bufio.Reader, len(c.inputs))
	for i, in := range c.inputs {
		if in.coder == nil {
			inputs[i] = bufio.NewReader(io.NewSectionReader(in.packed.Outer()))
			continue
		}
		r, err := in.coder.open()
		if err != nil {
			return nil, err
		}
		inputs[i] = bufio.NewReader(r)
	}
	r, err := c.decode(inputs)
	return io.LimitReader(r, c.size), err
}

func (c *coder) decode(inputs []*bufio.Reader) (io.Reader, error) {
	properties := wire.NewCursor(c.properties)
	r := inputs[0]
	switch c.method {
	case methodCopy:
		return r, nil
	case methodLZMA:
		// This is the header of an .lzma file.
		header := wire.Builder{properties.U8()}
		header.U32(uint32(c.memory()))
		header.I64(c.size)
		return lzma.NewReader(bufio.NewReader(io.MultiReader(bytes.NewReader(header), r)))
	case methodLZMA2:
		return lzma.Reader2Config{DictCap: int(c.memory())}.NewReader2(r)
	case methodPPMd:
		decoder, err := ppmd.NewH7zReader(r, int(properties.U8()), int(c.memory()), int(min(c.size, math.MaxInt)))
		return &decoder, err
	case methodDeflate:
		return flate.NewReader(r), nil
	case methodDeflate64:
		return deflate64.NewReader(r), nil
	case methodBzip2:
		return bzip2.NewReader(r), nil
	case methodDelta:
		return newFilter(r, undoDelta(int(properties.U8())+1)), nil
	case methodX86:
		return newFilter(r, undoX86()), nil
	case methodARM64:
		return newFilter(r, undoARM64(properties.U32())), nil
	case methodBCJ2:
		return newBCJ2(inputs)
	}
	return nil, fmt.Errorf("%w: 7z compression method %x", oxmsg.ErrUnsupported, c.method)
}
