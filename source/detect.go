package source

import (
	"bytes"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mbox"
	"github.com/oxmsg/oxmsg/internal/mime"
)

// A Format is a kind of file. An [ArchiveFormat] adds one of its own.
type Format string

// The formats that this package tells apart.
const (
	Other       Format = ""
	Folder      Format = "folder" // one that cannot be listed
	MSG         Format = "msg"    // or any other compound file, which starts the same
	TNEF        Format = "tnef"
	EML         Format = "eml"
	EMLX        Format = "emlx" // Apple Mail's
	ICalendar   Format = "ics"
	VCard       Format = "vcf"
	AppleDouble Format = "appledouble" // the "._" file that macOS leaves beside another
	ZIP         Format = "zip"         // but not a document that is built on one
	Mbox        Format = "mbox"
	PST         Format = "pst" // or OST
)

// IsMail reports whether a file of this format is one message.
func (f Format) IsMail() bool { return f == MSG || f == TNEF || f == EML || f == EMLX }

// A Type says what a file is.
type Type struct {
	Format Format
	// MediaType is "application/octet-stream" if it is not known.
	MediaType string
	// Description fits the sentence "It is ...".
	Description string
}

// Detect says what a file is. The content decides. The name tells only an archive
// from an Office document, and a mailbox of one message from a message that was
// saved with its From line. The error is that of reading r.
func Detect(name string, r io.ReaderAt, size int64) (Type, error) {
	content := io.NewSectionReader(checked{r, size, name}, 0, size)
	head, err := filetype.ReadHead(content)
	if err != nil {
		return Type{}, err
	}
	t := detectHead(name, head)
	if !mayBeMailbox(t.Format, head) {
		return t, nil
	}
	several, err := mbox.HoldsSeveral(content)
	if err != nil {
		return Type{}, err
	}
	if several {
		return mailboxType, nil
	}
	return t, nil
}

var (
	mailboxType = Type{Mbox, "application/mbox", "a mailbox (mbox)"}
	mailType    = Type{EML, mime.MessageRFC822, "Internet mail (.eml)"}
)

// detectHead is [Detect] as far as the first bytes can tell.
func detectHead(name string, head []byte) Type {
	kind, known := filetype.Sniff(head)
	t := Type{MediaType: kind.MediaType, Description: kind.Description}
	if !known {
		t = Type{MediaType: filetype.Binary, Description: filetype.Describe(head)}
	}
	switch kind.Extension {
	case ".cfb":
		t.Format, t.MediaType = MSG, filetype.ByExtension(".msg")
	case filetype.AppleDouble:
		t.Format = AppleDouble
	case ".tnef", ".eml", ".ics", ".vcf", ".pst":
		t.Format = formatByName(kind.Extension)
	case ".mbox":
		t = mailType
	case ".zip":
		if formatByName(name) == ZIP || path.Ext(name) == "" && !isZIPDocument(head) {
			t.Format = ZIP
		}
	}
	if formatByName(name) == Mbox && mbox.Is(head) {
		return mailboxType
	}
	if _, _, ok := emlxRange(head); ok && !known {
		return Type{EMLX, mime.MessageRFC822, "a message of Apple Mail (.emlx)"}
	}
	return t
}

// mayBeMailbox reports whether it takes a second message to tell what a file is.
func mayBeMailbox(f Format, head []byte) bool { return f != Mbox && mbox.Is(head) }

// isZIPDocument knows the entries that Office, OpenDocument, EPUB and Java files
// start with.
func isZIPDocument(head []byte) bool {
	const firstName = 30
	name := head[min(firstName, len(head)):]
	for _, start := range [...]string{
		"[Content_Types].xml", "_rels/", "docProps/", "word/", "xl/", "ppt/", "mimetype", "META-INF/",
	} {
		if bytes.HasPrefix(name, []byte(start)) {
			return true
		}
	}
	return false
}

// emlxRange finds the message in an .emlx file, whose first line is its length. A
// property list follows it.
func emlxRange(head []byte) (offset, length int64, ok bool) {
	if len(head) == 0 || head[0] < '0' || head[0] > '9' {
		return 0, 0, false
	}
	line, rest, _ := bytes.Cut(head, []byte("\n"))
	length, err := strconv.ParseInt(string(bytes.TrimSpace(line)), 10, 64)
	kind, _ := filetype.Sniff(rest)
	return int64(len(line)) + 1, length, err == nil && kind.Extension == ".eml"
}

// formatByName returns the format that a file's name claims.
func formatByName(name string) Format {
	switch strings.ToLower(path.Ext(name)) {
	case ".msg", ".oft":
		return MSG
	case ".tnef":
		return TNEF
	case ".eml":
		return EML
	case ".emlx":
		return EMLX
	case ".ics":
		return ICalendar
	case ".vcf":
		return VCard
	case ".zip":
		return ZIP
	case ".mbox", ".mbx":
		return Mbox
	case ".pst", ".ost":
		return PST
	}
	if strings.EqualFold(name, "winmail.dat") {
		return TNEF
	}
	return Other
}
