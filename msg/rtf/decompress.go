package rtf

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/crc"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The format of MS-OXRTFCP 2.1.3.1.
const (
	headerSize        = 16
	sizeFieldSize     = 4          // the part of the header that COMPSIZE does not count
	magicCompressed   = 0x75465A4C // "LZFu"
	magicUncompressed = 0x414C454D // "MELA"

	windowSize   = 4096
	minMatch     = 2
	maxMatch     = 17
	tokensPerRun = 8
	maxRunSize   = 1 + 2*tokensPerRun
	maxRunOutput = maxMatch * tokensPerRun
)

// dictionary is what the window holds at the start (MS-OXRTFCP 2.1.2.1).
const dictionary = `{\rtf1\ansi\mac\deff0\deftab720{\fonttbl;}{\f0\fnil \froman \fswiss \fmodern ` +
	`\fscript \fdecor MS Sans SerifSymbolArialTimes New RomanCourier{\colortbl\red0\green0\blue0` +
	"\r\n" + `\par \pard\plain\f0\fs20\b\i\u\tab\tx`

// Decompress returns the document in the value of PidTagRtfCompressed. The
// result may alias data, if that is not compressed.
//
// Whatever decodes is kept. A wrong CRC or a stream that is cut short gives an
// [oxmsg.Lost] warning, and a size that is merely wrong an [oxmsg.Malformed]
// one.
func Decompress(data []byte, opts *Options) ([]byte, error) {
	o := opts.forInput(data)
	if bytes.HasPrefix(data, []byte(`{\rtf`)) {
		o.warn(oxmsg.Malformed, "compressed RTF has no header; read as plain RTF")
		return data, nil
	}
	if len(data) < headerSize {
		return nil, fmt.Errorf("%w: compressed RTF of %d bytes is shorter than its header", oxmsg.ErrCorrupt, len(data))
	}
	header, body := wire.NewCursor(data), data[headerSize:]
	size, rawSize := int64(header.U32())+sizeFieldSize-headerSize, int64(header.U32())
	magic, sum := header.U32(), header.U32()
	if magic == magicUncompressed {
		// Some writers count the header in the raw size.
		if int64(len(body)) < min(size, rawSize) {
			o.warn(oxmsg.Lost, "uncompressed RTF is cut short: %d of %d bytes", len(body), min(size, rawSize))
		}
		return body, nil
	}
	intact := crc.Checksum(body) == sum || 0 < size && size < int64(len(body)) && crc.Checksum(body[:size]) == sum
	if magic != magicCompressed {
		if !intact || sum == 0 {
			return nil, fmt.Errorf("%w: unknown RTF compression %#08x", oxmsg.ErrCorrupt, magic)
		}
		o.warn(oxmsg.Malformed, "compressed RTF has the unknown type %#08x, but the right CRC", magic)
	}
	work := meter.New(o.Limits, oxmsg.LimitWork)
	rtf, used, ended := expand(body, rawSize, work)
	if err := cmp.Or(work.Err(), o.Limits.Spend(oxmsg.LimitExpansion, int64(len(rtf)))); err != nil {
		return nil, err
	}
	intact = intact || ended && crc.Checksum(body[:used]) == sum
	switch got := int64(len(rtf)); {
	case !ended && got < rawSize:
		o.warn(oxmsg.Lost, "compressed RTF is cut short: %d of %d bytes decoded", got, rawSize)
	case !intact:
		o.warn(oxmsg.Lost, "compressed RTF has a wrong CRC; its content may be damaged")
	case got != rawSize:
		o.warn(oxmsg.Malformed, "compressed RTF holds %d bytes, not the %d that it claims", got, rawSize)
	}
	return rtf, nil
}

// expand decodes runs up to the end marker, and returns how much of src they
// took and whether there was such a marker. It stops when the meter fails.
//
// The output follows the dictionary in one buffer, which stands in for the
// circular window.
func expand(src []byte, sizeHint int64, work *meter.Meter) (rtf []byte, used int, ended bool) {
	const slack = maxRunOutput + maxMatch
	const maxRatio = maxRunOutput / maxRunSize
	size := int(min(sizeHint, maxRatio*int64(len(src)), 1<<30))
	if !work.Spend(size) {
		return nil, 0, false
	}
	out := make([]byte, len(dictionary)+size+slack)
	end := copy(out, dictionary)
	for used < len(src) {
		if len(out)-end < slack {
			if !work.Spend(len(out)) {
				return nil, 0, false
			}
			out = slices.Grow(out, len(out))
			out = out[:cap(out)]
		}
		// The extra bit runs out after the last token of the run.
		control := uint(src[used]) | 1<<tokensPerRun
		for used++; control > 1 && used < len(src); control >>= 1 {
			if used+tokensPerRun+2 <= len(src) {
				// This takes all literals up to the next reference without a branch for each.
				literals := bits.TrailingZeros(control)
				*(*[tokensPerRun]byte)(out[end : end+tokensPerRun]) = [tokensPerRun]byte(src[used : used+tokensPerRun])
				end, used, control = end+literals, used+literals, control>>literals
				if control == 1 {
					break
				}
			} else if control&1 == 0 {
				out[end] = src[used]
				end++
				used++
				continue
			}
			if used+2 > len(src) {
				return out[len(dictionary):end], len(src), false
			}
			reference := int(binary.BigEndian.Uint16(src[used : used+2]))
			used += 2
			distance, length := (end-reference>>4)&(windowSize-1), reference&0xF+minMatch
			switch from := end - distance; {
			case distance >= length && from >= 0:
				// A copy of fixed size is quicker, and the excess is overwritten.
				dst, match := (*[maxMatch]byte)(out[end:end+maxMatch]), (*[maxMatch]byte)(out[from:from+maxMatch])
				*(*[maxMatch - 1]byte)(dst[:]), dst[maxMatch-1] = [maxMatch - 1]byte(match[:]), match[maxMatch-1]
			case distance == 0:
				return out[len(dictionary):end], used, true
			default:
				repeat(out, end, from, length)
			}
			end += length
		}
	}
	return out[len(dictionary):end], used, false
}

// repeat copies a match that overlaps its own output, or that starts in the
// part of the window that is still zero.
func repeat(out []byte, to, from, length int) {
	for i := range length {
		if from+i < 0 {
			out[to+i] = 0
		} else {
			out[to+i] = out[from+i]
		}
	}
}
