// Package source is the way from a path to a message, whatever format the
// message has and whatever it lies in.
//
// [Open] reads one message: a .msg, .oft, .eml, .emlx or TNEF file. [Messages]
// ranges over all the messages in files, folders, ZIP archives, mailboxes,
// Maildirs and Outlook data files (.pst and .ost).
//
// A [Set] does the same in two steps, for a program that shares the work out.
// [Set.Walk] lists items in an order that depends on their names alone. Each has
// a [Ref], which is plain data. [Set.Open] opens any Ref, in any order, from any
// goroutine, and on any machine that sees the same [Store].
//
// # Limits
//
// A container and all that is in it have one budget, that of the outermost file.
// It is divided among the entries by their sizes before any is read. So an entry
// that is too costly fails alone, and the result for an item never depends on
// which others were opened.
//
// # Errors
//
// An error that is the fault of an item wraps one of the kinds in package oxmsg.
// A failure to read from the store or to write a temporary file says nothing
// about the item, and is worth another try: [IsIOError] tells the two apart.
package source
