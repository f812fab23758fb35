package mime

import (
	"bytes"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
)

// What reading takes from the budget of [oxmsg.LimitWork].
const (
	lineCost = 2   // to look at a line
	partCost = 512 // a Part, with its place in the tree
)

// A partCount counts the parts of one message, with those of the messages that are
// encoded in it.
type partCount int64

// add pays for one more part.
func (n *partCount) add(limits oxmsg.Limits) error {
	*n++
	if err := limits.Check(oxmsg.LimitEntries, int64(*n)); err != nil {
		return err
	}
	return limits.Spend(oxmsg.LimitWork, partCost)
}

// byteCosts has the size of what a byte of a header can start: a field, an address, a
// phrase or a parameter. Encoded words and 8-bit text pay for the time that choosing
// their character set can take.
var byteCosts = func() [256]uint8 {
	costs := [256]uint8{'\n': 48, '\r': 48, ',': 250, ';': 128, '<': 96, ':': 32, '=': 32, '?': 250}
	for c := utf8.RuneSelf; c < len(costs); c++ {
		costs[c] = 96
	}
	return costs
}()

// headerCost is the cost of a header's text, and of all that [ParseHeader],
// [ParseAddresses], [ParseParams] and [DecodeWords] can make of it. So these need no
// budget of their own.
func headerCost[T string | []byte](text T) int {
	const copies = 3 // as it is, unfolded, and decoded
	cost := copies * len(text)
	for i := range len(text) {
		cost += int(byteCosts[text[i]])
	}
	return cost
}

// ReadHeader is [ParseHeader] for a header from an input, whose budget it first
// charges for the fields and for the addresses and parameters in them.
func ReadHeader(s string, limits oxmsg.Limits) (Header, error) {
	for rest := s; rest != ""; {
		n := min(len(rest), chunkSize)
		if err := limits.Spend(oxmsg.LimitWork, int64(headerCost(rest[:n]))); err != nil {
			return nil, err
		}
		rest = rest[n:]
	}
	return ParseHeader(s), nil
}

// textCost is the cost of a body as UTF-8 with CRLF line ends.
func textCost(data []byte) int64 {
	size := int64(len(data)) + int64(bytes.Count(data, []byte("\n")))
	if !utf8.Valid(data) {
		return size + codepage.GrowthCost*int64(codepage.CountHigh(data))
	}
	return size
}
