// Package tnef reads and writes the Transport Neutral Encapsulation Format
// (MS-OXTNEF), in which Outlook sends what Internet mail has no place for. It
// is best known by its file name, winmail.dat.
//
// [Read] gives the message that a stream holds, and [Write] the stream of a
// message. [Unpack] serves mail that has a winmail.dat among its attachments.
package tnef
