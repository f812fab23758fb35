// Package oleobj reads and writes OLE objects (MS-OLEDS): the spreadsheets,
// pictures, files and links that are embedded in mail, RTF and Office documents.
//
// # Objects
//
// [Read] takes the storage of an OLE 2.0 object, and [ParseOLE1] the bytes of
// an OLE 1.0 object, as RTF's \objdata holds them. Both give an [Object], from
// which [Object.File] takes the file that a person would want, and
// [Object.Preview] a picture. Nothing is run, and a [Link] is never followed.
// [NewPackage] goes the other way, and embeds a file.
//
// # Structures
//
// Each structure of the specification is a type with UnmarshalBinary and
// MarshalBinary: [EmbeddedObject], [LinkedObject] and [PresentationObject] for
// OLE 1.0, and [OLEStream], [CompObjStream], [NativeStream] and
// [PresentationStream] for OLE 2.0. Decoding errors wrap [oxmsg.ErrCorrupt] and
// leave the value as it was; encoding errors wrap [oxmsg.ErrInvalid]. Bytes after
// the end of a structure are ignored.
package oleobj
