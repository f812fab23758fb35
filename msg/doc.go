// Package msg reads, edits and writes Outlook messages (MS-OXMSG): .msg files
// and .oft templates.
//
// [Open] a file, or start one with [New]. Getters such as [Message.Subject] and
// [Message.From] give what most programs want, and [Message.Content] gives the
// body with its pictures and files. Setters keep dependent properties in step.
// Everything else is a property, for which see package
// [github.com/oxmsg/oxmsg/msg/prop]. [Message.Save] keeps whatever was
// not changed, whether it is understood or not.
//
// # Errors and warnings
//
// Opening reads little, and text and attachments are read when they are asked
// for. A getter that cannot read gives a zero value and leaves the error for
// [Message.Err]. A damaged file opens if anything can be recovered, and
// [Message.Warnings] says what is missing.
//
// # Converting
//
// The packages below this one convert to and from Internet mail (eml),
// iCalendar (ical), vCard (vcard), winmail.dat (tnef) and JSON (msgjson), and
// open S/MIME (smime).
package msg
