package oxmsg

import (
	"fmt"
	"strings"
)

// A WarningKind says what a [Warning] means for the content.
type WarningKind int

const (
	// Malformed means that the input breaks its format, but no content is
	// known to be missing.
	Malformed WarningKind = iota + 1
	// Unsupported means that something valid was not understood, and was
	// passed on as it is or approximated.
	Unsupported
	// Lost means that content is missing or cannot be trusted. A result with
	// such a warning is only partly recovered.
	Lost
)

// String returns "malformed", "unsupported" or "lost".
func (k WarningKind) String() string {
	switch k {
	case Malformed:
		return "malformed"
	case Unsupported:
		return "unsupported"
	case Lost:
		return "lost"
	}
	return fmt.Sprintf("WarningKind(%d)", int(k))
}

// A Warning is a fault that spoils one value and spares the rest. Path and
// Text may quote the input: escape them before they reach a terminal.
type Warning struct {
	Kind WarningKind
	// Path is the storage, stream or part that has the fault, with forward
	// slashes. It is empty for the top level.
	Path string
	// Tag is the tag or identifier of the property that has the fault, or 0.
	Tag uint32
	// Text says what is wrong, and what was done about it.
	Text string
}

// String returns the warning as a line for people.
func (w Warning) String() string {
	var b strings.Builder
	if w.Path != "" {
		b.WriteString(w.Path + ": ")
	}
	if w.Tag != 0 {
		fmt.Fprintf(&b, "property %08X: ", w.Tag)
	}
	return b.String() + w.Text
}

// Err promotes the warning to an error, as strict mode does. The error wraps
// [ErrUnsupported] or [ErrCorrupt].
func (w Warning) Err() error {
	if w.Kind == Unsupported {
		return fmt.Errorf("%w: %s", ErrUnsupported, w)
	}
	return fmt.Errorf("%w: %s", ErrCorrupt, w)
}
