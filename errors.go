package oxmsg

import "errors"

// The kinds of error. Errors from this module wrap one of them, unless the
// cause is I/O or a cancelled context.
var (
	// ErrFormat means that the input is in another format altogether.
	ErrFormat = errors.New("wrong format")
	// ErrCorrupt means that the input is in the right format, but damaged.
	ErrCorrupt = errors.New("corrupt")
	// ErrUnsupported means that the input is valid, but uses something that
	// this module cannot handle.
	ErrUnsupported = errors.New("unsupported")
	// ErrLimit means that the input is over one of the [Limits]. The error is
	// a [*LimitError].
	ErrLimit = errors.New("over a limit")
	// ErrInvalid means that a value given by the caller breaks a rule of the
	// format that it is to be written in.
	ErrInvalid = errors.New("invalid")
)
