package filetype

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// HeadSize is how much of a file's start [Sniff] makes use of.
const HeadSize = 2048

// A Kind is a file format that can be told by its first bytes.
type Kind struct {
	MediaType string
	// Extension has its dot. It is ".cfb" for every compound file, and ".zip"
	// for every ZIP archive.
	Extension string
	// Description fits the sentence "It is ...".
	Description string
}

// AppleDouble is the extension that [Sniff] gives the "._" files of macOS, which
// have the name of another file and none of its content.
const AppleDouble = ".appledouble"

const compoundMagic = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

var signatures = [...]struct {
	offset                        int
	magic, extension, description string
}{
	{0, compoundMagic, ".cfb", "a compound file"},
	{0, "\x78\x9f\x3e\x22", ".tnef", "a TNEF file (winmail.dat)"},
	{0, "\x00\x05\x16\x07", AppleDouble, "the macOS attributes of another file"},
	{0, "!BDN", ".pst", "an Outlook data file (.pst or .ost)"},
	{0, "\x76\xe8\x04\x60\xc4\x11\xe3\x86", ".rpmsg", "rights-managed content"},
	{0, "PK\x03\x04", ".zip", "a ZIP archive or an Office document"},
	{0, "PK\x05\x06", ".zip", "an empty ZIP archive"},
	{0, "%PDF-", ".pdf", "a PDF document"},
	{0, `{\rtf`, ".rtf", "an RTF document"},
	{0, "\x89PNG\r\n\x1a\n", ".png", "a PNG picture"},
	{0, "\xff\xd8\xff", ".jpg", "a JPEG picture"},
	{0, "GIF87a", ".gif", "a GIF picture"},
	{0, "GIF89a", ".gif", "a GIF picture"},
	{0, "II*\x00", ".tif", "a TIFF picture"},
	{0, "MM\x00*", ".tif", "a TIFF picture"},
	{8, "WEBPVP8", ".webp", "a WebP picture"},
	{8, "WAVEfmt", ".wav", "a sound recording"},
	{0, "\xd7\xcd\xc6\x9a", ".wmf", "a Windows metafile"},
	{40, " EMF\x00\x00\x01\x00", ".emf", "an enhanced metafile"},
	{0, "\x1f\x8b\x08", ".gz", "a gzip archive"},
	{0, "7z\xbc\xaf\x27\x1c", ".7z", "a 7-Zip archive"},
	{0, "Rar!\x1a\x07", ".rar", "a RAR archive"},
}

var textStarts = [...]struct{ start, extension, description string }{
	{"begin:vcalendar", ".ics", "an iCalendar file"},
	{"begin:vcard", ".vcf", "a vCard file"},
	{"<!doctype html", ".html", "an HTML page"},
	{"<html", ".html", "an HTML page"},
	{"<?xml", ".xml", "an XML document"},
	{"microsoft mail internet headers", ".eml", "Internet mail (.eml)"},
}

func kind(extension, description string) (Kind, bool) {
	return Kind{ByExtension(extension), extension, description}, true
}

// Sniff tells the format of a file from its first bytes.
func Sniff(head []byte) (Kind, bool) {
	head = head[:min(len(head), HeadSize)]
	for _, s := range signatures {
		if end := s.offset + len(s.magic); end <= len(head) && string(head[s.offset:end]) == s.magic {
			return kind(s.extension, s.description)
		}
	}
	if len(head) >= 18 && string(head[:2]) == "BM" && string(head[15:18]) == "\x00\x00\x00" {
		return kind(".bmp", "a bitmap picture")
	}
	if cp, markSize := codepage.Unicode(head); cp != 0 && cp != codepage.UTF8 {
		head = []byte(codepage.Decode(cp, head[markSize:]))
	}
	text := strings.ToLower(string(bytes.TrimLeft(head, "\uFEFF \t\r\n")))
	for _, s := range textStarts {
		if strings.HasPrefix(text, s.start) {
			return kind(s.extension, s.description)
		}
	}
	if !hasMailField(text) {
		return Kind{}, false
	}
	if strings.HasPrefix(text, "from ") {
		return Kind{"application/mbox", ".mbox", "a mailbox (mbox)"}, true
	}
	return kind(".eml", "Internet mail (.eml)")
}

// hasMailField reports whether lower-case text starts with a header block that
// has a field of Internet mail.
func hasMailField(text string) bool {
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	for line := range strings.Lines(text) {
		name, _, isField := strings.Cut(line, ":")
		switch name {
		case "from", "to", "subject", "date", "received", "return-path", "message-id", "mime-version",
			"content-type", "delivered-to", "dkim-signature", "arc-seal", "authentication-results":
			return isField
		}
		continues := line[0] == ' ' || line[0] == '\t' || strings.HasPrefix(line, "from ")
		if !continues && (!isField || strings.ContainsAny(name, " \x00\"")) {
			return false
		}
	}
	return false
}

// ReadHead returns as much of the start of r as [Sniff] makes use of.
func ReadHead(r io.ReaderAt) ([]byte, error) {
	head := make([]byte, HeadSize)
	n, err := r.ReadAt(head, 0)
	if n == len(head) || errors.Is(err, io.EOF) {
		err = nil
	}
	return head[:n], err
}

// Head is [ReadHead] for a reader that cannot fail, or that keeps its errors for
// later, as the values of a message do. It returns what could be read.
func Head(r io.ReaderAt) []byte {
	head, _ := ReadHead(r)
	return head
}

// Describe says what a file is, to fit the sentence "It is ...".
func Describe(head []byte) string {
	if k, ok := Sniff(head); ok {
		return k.Description
	}
	switch {
	case len(head) == 0:
		return "empty"
	case len(bytes.Trim(head, "\x00")) == 0:
		return "a file that starts with nothing but zeros"
	case bytes.ContainsFunc(head, func(r rune) bool { return r < '\t' }):
		return "binary data of an unknown kind"
	}
	return "plain text"
}

// IsCompound reports whether a file starts as a compound file does.
func IsCompound(head []byte) bool { return bytes.HasPrefix(head, []byte(compoundMagic)) }

// IsAppleDouble reports whether a file starts as an [AppleDouble] file does.
func IsAppleDouble(head []byte) bool {
	kind, _ := Sniff(head)
	return kind.Extension == AppleDouble
}
