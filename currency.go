package oxmsg

import (
	"fmt"
	"strconv"
	"strings"
)

// Currency is an exact amount of money in ten-thousandths of a unit, as both
// message properties and OLE property sets store it.
type Currency int64

const currencyDigits = 4

// String returns the amount with four decimals, such as "-12.5000".
func (c Currency) String() string {
	sign, size := "", uint64(c)
	if c < 0 {
		sign, size = "-", -size
	}
	return fmt.Sprintf("%s%d.%04d", sign, size/10000, size%10000)
}

// ParseCurrency reads a decimal amount with at most four decimals.
func ParseCurrency(s string) (Currency, error) {
	whole, fraction, _ := strings.Cut(s, ".")
	if len(fraction) <= currencyDigits && strings.ContainsAny(s, "0123456789") && !strings.ContainsAny(fraction, "+-") {
		digits := whole + fraction + strings.Repeat("0", currencyDigits-len(fraction))
		if n, err := strconv.ParseInt(digits, 10, 64); err == nil {
			return Currency(n), nil
		}
	}
	return 0, fmt.Errorf("%w: %q is not an amount with at most four decimals", ErrInvalid, s)
}
