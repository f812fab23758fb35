// Package eml converts between Outlook messages and Internet mail (RFC 5322
// and MIME), after MS-OXCMAIL and MS-OXOSMIME.
//
// [Write] turns a [msg.Message] into an .eml file. [Read] and [Open] turn any
// real Internet mail into a message, which [msg.Message.Save] writes as a .msg
// file. Attachments stream in both directions, signed and encrypted mail keeps
// its exact bytes, and the same input always gives the same output.
package eml
