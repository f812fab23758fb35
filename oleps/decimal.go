package oleps

import (
	"fmt"
	"math/big"
	"strings"

	"github.com/oxmsg/oxmsg"
)

const (
	maxDecimalScale = 28
	decimalBits     = 96
	decimalNegative = 0x80
)

// A Decimal is an exact number: a 96-bit integer divided by a power of ten
// (DECIMAL, section 2.6).
type Decimal struct {
	Negative bool
	// Scale is the number of digits after the point, at most 28.
	Scale uint8
	// High and Low are the upper 32 and the lower 64 bits of the integer.
	High uint32
	Low  uint64
}

// ParseDecimal reads a number such as "-12.50", and keeps its scale.
func ParseDecimal(s string) (Decimal, error) {
	unsigned, negative := strings.CutPrefix(s, "-")
	whole, fraction, _ := strings.Cut(unsigned, ".")
	digits := whole + fraction
	if len(fraction) <= maxDecimalScale && len(digits) < decimalBits && strings.Trim(digits, "0123456789") == "" {
		if n, ok := new(big.Int).SetString(digits, 10); ok && n.BitLen() <= decimalBits {
			high, low := new(big.Int).QuoRem(n, new(big.Int).Lsh(big.NewInt(1), 64), new(big.Int))
			return Decimal{negative, uint8(len(fraction)), uint32(high.Uint64()), low.Uint64()}, nil
		}
	}
	return Decimal{}, fmt.Errorf("%w: %q is not a decimal number of at most 96 bits and 28 decimals",
		oxmsg.ErrInvalid, s)
}

// String returns the number with as many decimals as its scale.
func (d Decimal) String() string {
	n := new(big.Int).SetUint64(uint64(d.High))
	text := n.Lsh(n, 64).Or(n, new(big.Int).SetUint64(d.Low)).String()
	if scale := int(d.Scale); scale > 0 {
		text = strings.Repeat("0", max(0, scale+1-len(text))) + text
		text = text[:len(text)-scale] + "." + text[len(text)-scale:]
	}
	if d.Negative {
		return "-" + text
	}
	return text
}

func (d *decoder) decimal() Decimal {
	d.Skip(2)
	scale, sign := d.U8(), d.U8()
	return Decimal{Negative: sign&decimalNegative != 0, Scale: scale, High: d.U32(), Low: d.U64()}
}

func (e *encoder) decimal(d Decimal) {
	if d.Scale > maxDecimalScale {
		e.breach("a decimal has at most %d decimals, not %d", maxDecimalScale, d.Scale)
	}
	var sign uint8
	if d.Negative {
		sign = decimalNegative
	}
	e.U16(0)
	e.U8(d.Scale)
	e.U8(sign)
	e.U32(d.High)
	e.U64(d.Low)
}
