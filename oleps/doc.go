// Package oleps reads and writes OLE property sets ([MS-OLEPS]): the title,
// author, dates and custom fields of Office files and embedded objects.
//
// A [Set] maps identifiers, and perhaps names, to values. A [Stream] holds one
// set or a few, and a [Storage] holds the streams of one document.
//
//   - [ReadSummary] gives the author, title, dates and counts of a document.
//   - [ReadStorage] reads all of its sets, and [Storage.Apply] writes them.
//   - [Parse] and [Read] decode one stream, from whichever reader it comes.
//
// Reading is lenient: a bad property is a warning, and the others are read.
// Writing is strict about what is new, and leaves the rest alone: a stream, set
// or property that was not changed is written as it was read.
//
// Values of this package are safe for concurrent use until one is edited.
//
// [MS-OLEPS]: https://learn.microsoft.com/openspecs/windows_protocols/ms-oleps/
package oleps
