// Package cfb reads, salvages and writes compound files (MS-CFB): the
// container of Outlook messages, of Office 97-2003 documents and of OLE
// objects. A compound file is a tree of storages and streams, which are like
// folders and files.
//
// [Open], [Read] and [ReadBytes] give a [File], whose root is an [Entry].
// [Write] writes any tree of entries, whether they were read or made with
// [NewStorage] and [NewStream]. A storage is an [io/fs.FS].
//
// # Untrusted input
//
// No input causes a panic, and time and memory are linear in its size. Every
// chain of sectors is checked when the file is opened, and each sector goes to
// at most one stream. From a damaged file comes whatever can still be found,
// with warnings, and [Entry.Damaged] marks what is incomplete or rests on a
// guess. The format has no checksums, so bytes overwritten within a stream go
// unnoticed.
package cfb
