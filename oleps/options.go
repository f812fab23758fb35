package oleps

import (
	"fmt"
	"math"

	"github.com/oxmsg/oxmsg"
)

// MaxSize is the size in bytes of the largest stream that Windows accepts, and
// the limit that section 2.21 recommends.
const MaxSize = 2_097_152

// Options adjust reading. Nil and the zero value mean the defaults.
type Options struct {
	Limits oxmsg.Limits
	// MaxSize is the size of the largest stream that is read. Zero means
	// [MaxSize], and a negative number means no limit.
	MaxSize int
	// CodePage is assumed for a set that states none. If it is zero, the choice
	// falls to Mac Roman for a set written on a Macintosh, then to the code page
	// of the set's locale, then to what its text looks like, and last to 1252.
	CodePage int
	// AnyName makes the readers of storages look at the first bytes of every
	// stream, and not only of those whose names start with \x05. Some
	// applications keep sets under names of their own.
	AnyName bool
	// Warn receives the warnings of functions whose results cannot carry them,
	// such as [ReadSummary].
	Warn func(oxmsg.Warning)
}

func (o *Options) orDefault() Options {
	if o == nil {
		return Options{}
	}
	return *o
}

func (o *Options) maxSize() int64 {
	const largest = math.MaxUint32 // offsets have 32 bits
	switch {
	case o.MaxSize == 0:
		return MaxSize
	case o.MaxSize < 0:
		return largest
	}
	return min(int64(o.MaxSize), largest)
}

func (o *Options) checkSize(size int64) error {
	if size > o.maxSize() {
		return fmt.Errorf("%w: the property set stream is larger than %d bytes", oxmsg.ErrLimit, o.maxSize())
	}
	return nil
}

func (o *Options) report(warnings []oxmsg.Warning) {
	if o != nil && o.Warn != nil {
		for _, w := range warnings {
			o.Warn(w)
		}
	}
}
