// Package oxmsg holds what every package of this module shares: the kinds of
// error, warnings, and the limits that bound work on untrusted input.
//
// To read, edit or write an Outlook message, start with package
// [github.com/oxmsg/oxmsg/msg]. To convert one to or from Internet
// mail, use [github.com/oxmsg/oxmsg/msg/eml].
//
// # Errors and warnings
//
// An error means that a call has no result. Test it with [errors.Is] against
// [ErrFormat], [ErrCorrupt], [ErrUnsupported], [ErrLimit] and [ErrInvalid];
// any other error comes from the reader, the writer or the context.
//
// A fault that spoils one value and spares the rest is a [Warning].
//
// # Options
//
// Wherever a function takes a pointer to an options struct, nil and the zero
// value both mean the defaults.
package oxmsg
