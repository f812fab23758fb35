package oxmsg

import (
	"cmp"
	"context"
	"fmt"
	"math"
)

// Limits bound the work that one input can cause. In each field, zero means
// the default and a negative number means no limit.
//
// A Limits value also carries the budget of one input down through whatever is
// nested in it. A decoder calls [Limits.ForInput] when it starts, calls
// [Limits.Spend] before it allocates, and hands the result of [Limits.Enter] to
// the decoder of nested content. Programs that only set limits need none of these.
type Limits struct {
	// Depth is how deep messages, MIME parts, TNEF, archives and OLE objects
	// may nest, all counted together. The default is 100.
	Depth int
	// Entries is how many directory entries, properties, MIME parts or other
	// records one container may hold. The default is 2,000,000.
	Entries int
	// Expansion is how many times larger than the outermost input its decoded
	// content may be, at all depths together. Inputs under 1 MiB count as 1 MiB.
	// The default is 100.
	Expansion int
	// RTFDepth is how deep the groups of an RTF document may nest. The default
	// is 10,000.
	RTFDepth int
	// Pixels is the area of the largest picture that is decoded. The default
	// is 100,000,000.
	Pixels int
	// Occurrences is how many occurrences of a recurring item one call may
	// list. The default is 100,000.
	Occurrences int
	// Work bounds memory and time. It is how many bytes may be built in memory
	// for each byte of the outermost input, at all depths together: headers,
	// addresses, table cells, HTML nodes, pixels and so on. Content that only
	// streams through does not count. Inputs under 1 MiB count as 1 MiB. The
	// default is 64.
	Work int

	level   int      // containers entered so far
	input   int64    // size of the outermost input; 0 until it is known
	account *account // nil until the input is known
	// ctx is behind a pointer so that Limits can always be compared.
	ctx *context.Context
}

// A Limit names one field of [Limits].
type Limit int

// The limits, in the order of the fields of [Limits].
const (
	LimitDepth Limit = iota
	LimitEntries
	LimitExpansion
	LimitRTFDepth
	LimitPixels
	LimitOccurrences
	LimitWork
)

// smallestInput is the least size that Limits.Expansion and Limits.Work multiply.
const smallestInput = 1 << 20

type limitInfo struct {
	field, flag, unit string
	standard          int
}

var limitInfos = [...]limitInfo{
	LimitDepth:       {"Depth", "max-depth", "levels of nesting", 100},
	LimitEntries:     {"Entries", "max-entries", "entries", 2_000_000},
	LimitExpansion:   {"Expansion", "max-expansion", "decoded bytes", 100},
	LimitRTFDepth:    {"RTFDepth", "max-rtf-depth", "levels of RTF groups", 10_000},
	LimitPixels:      {"Pixels", "max-pixels", "pixels in a picture", 100_000_000},
	LimitOccurrences: {"Occurrences", "max-occurrences", "occurrences", 100_000},
	LimitWork:        {"Work", "max-work", "bytes of work", 64},
}

func (k Limit) info() limitInfo {
	if k < 0 || int(k) >= len(limitInfos) {
		return limitInfo{field: fmt.Sprintf("Limit(%d)", int(k)), standard: -1}
	}
	return limitInfos[k]
}

// String returns the name of the field of [Limits], such as "Depth".
func (k Limit) String() string { return k.info().field }

// Flag returns the name of the commands' flag for the limit, such as
// "max-depth".
func (k Limit) Flag() string { return k.info().flag }

// Default returns the value that zero stands for in the limit's field.
func (k Limit) Default() int { return k.info().standard }

// isBudget reports whether the limit grows with the input, and is spent by all
// that is inside it.
func (k Limit) isBudget() bool { return k == LimitExpansion || k == LimitWork }

// ForInput returns the limits with a full budget for an input of the given size
// in bytes. The first size stands: nested content gets no budget of its own.
func (l Limits) ForInput(size int64) Limits {
	if l.input == 0 {
		l.input = max(size, smallestInput)
		l.account = newAccount()
	}
	return l
}

// Input returns the size in bytes that the budget is reckoned from, or 0 before
// [Limits.ForInput].
func (l Limits) Input() int64 { return l.input }

// ForPart returns the limits with a new budget, that of an input of exactly the
// given size. It is for a container that divides [Limits.Input] among its entries
// in advance, so that they can be read in any order and in other processes.
func (l Limits) ForPart(size int64) Limits {
	l.input, l.account = max(size, 1), newAccount()
	return l
}

// Enter returns the limits for content one level further in, or a
// [*LimitError] if that is too deep. Call it anew for each nested item, since
// the result has tasks of its own (see [Limits.ForTask]).
func (l Limits) Enter() (Limits, error) {
	l.level++
	if err := l.Check(LimitDepth, int64(l.level)); err != nil {
		return Limits{}, err
	}
	if l.account != nil {
		l.account = l.account.child(nil)
	}
	return l, nil
}

// Max returns the largest amount that the limit allows, which for
// [LimitExpansion] and [LimitWork] is a number of bytes. No limit is
// [math.MaxInt64].
func (l Limits) Max(k Limit) int64 {
	n := int64(l.field(k))
	if n == 0 {
		n = int64(k.Default())
	}
	unit := int64(1)
	if k.isBudget() {
		unit = cmp.Or(l.input, smallestInput)
	}
	if n < 0 || n > math.MaxInt64/unit {
		return math.MaxInt64
	}
	return n * unit
}

// Check returns a [*LimitError] if n is more than [Limits.Max] allows.
func (l Limits) Check(k Limit, n int64) error {
	if most := l.Max(k); n > most {
		return &LimitError{Limit: k, Max: most}
	}
	return nil
}

func (l Limits) field(k Limit) int {
	switch k {
	case LimitDepth:
		return l.Depth
	case LimitEntries:
		return l.Entries
	case LimitExpansion:
		return l.Expansion
	case LimitRTFDepth:
		return l.RTFDepth
	case LimitPixels:
		return l.Pixels
	case LimitOccurrences:
		return l.Occurrences
	case LimitWork:
		return l.Work
	}
	return 0
}

// A LimitError says which limit an input is over. It wraps [ErrLimit].
type LimitError struct {
	Limit Limit
	// Max is the amount that was allowed, as [Limits.Max] gives it.
	Max int64
}

// Error names the limit, its option and its flag.
func (e *LimitError) Error() string {
	return fmt.Sprintf("%v: more than %d %s (raise it with --%s or Limits.%v)",
		ErrLimit, e.Max, e.Limit.info().unit, e.Limit.Flag(), e.Limit)
}

// Unwrap returns [ErrLimit].
func (e *LimitError) Unwrap() error { return ErrLimit }
