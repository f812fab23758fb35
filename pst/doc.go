// Package pst reads Outlook's stores: .pst and .ost files (MS-PST) in the ANSI,
// Unicode and 4K formats. A password encrypts nothing, and so is not asked for.
//
// [Open] and [Read] give a [Store]. [Store.List] returns its folders, each with
// the numbers of its items, and [Store.Message] opens an item as a
// [msg.Message], which can be converted, edited and saved like any other.
//
// # Damaged stores
//
// Every CRC is checked. Where the index is damaged or cut off, the file is
// scanned for what is left of it. An item that is lost stays in its folder's
// list, and opening it gives an error. An item that is partly lost has warnings,
// and the faults of the store as a whole are in [Listing.Warnings].
package pst
