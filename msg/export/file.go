package export

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/rtf"
	"github.com/oxmsg/oxmsg/oleps"
)

// describeFile fills in a document that is not a message, and adds its objects. What is
// costly to read is left for later.
func (p *processor) describeFile(i int, head []byte, limits oxmsg.Limits) error {
	d := &p.Documents[i]
	kind, _ := filetype.Sniff(head)
	if d.MediaType == filetype.Binary && kind.MediaType != "" {
		d.MediaType = kind.MediaType
	}
	d.searched = len(head) == 0
	// Senders often state a general type.
	isNamedText := isText(d.MediaType, head) || isText(filetype.ByExtension(d.Name), head) || kind.Extension == ".mbox"
	switch lock := lockOf(head); {
	case filetype.IsCompound(head):
		if err := p.describeCompound(i, limits); err != nil || d.Status == Encrypted {
			return err
		}
		p.lookLater(i, limits)
		return p.objects(i, limits)
	case p.opts.firstRules && kind.Extension == ".zip" && len(head) > 6 && head[6]&1 != 0:
		p.mark(i, Encrypted, needsPassword)
	case !p.opts.firstRules && lock != "":
		p.mark(i, Encrypted, lock)
		if isPlainText(head) { // there may be more than the encrypted block
			return p.describeText(i, head, limits)
		}
	case p.opts.unpacks() && isUnnamedMIME(d.Name, head):
		p.lookLater(i, limits)
	case kind.Extension == ".rtf":
		return p.describeRTF(i, limits)
	case isNamedText && (p.opts.firstRules || kind.Extension != ".mbox" && kind.Extension != ".pdf"):
		return p.describeText(i, head, limits)
	case len(head) > 0:
		p.lookLater(i, limits)
	}
	return nil
}

func (p *processor) describeRTF(i int, limits oxmsg.Limits) error {
	document, ok, err := p.readText(i, limits)
	if !ok {
		return err
	}
	d := &p.Documents[i]
	d.searched = false // until its headers, comments and the like have been read
	if p.opts.Documents != nil && !p.opts.firstRules {
		p.lookLater(i, limits)
	} else {
		d.Text, err = rtf.Text(document, &rtf.Options{Limits: limits})
	}
	if err != nil || !bytes.Contains(document, []byte(`\objdata`)) {
		return err
	}
	return p.objects(i, limits)
}

func (p *processor) describeText(i int, head []byte, limits oxmsg.Limits) error {
	data, ok, err := p.readText(i, limits)
	if !ok {
		return err
	}
	d := &p.Documents[i]
	kind, _ := filetype.Sniff(head)
	if d.MediaType != "text/html" && filetype.ByExtension(d.Name) != "text/html" && kind.Extension != ".html" {
		d.Text, d.isText = decodeText(data, d.charset, p.opts.Read.CodePage), true
		if !p.opts.firstRules {
			d.unescape(data, limits, p.opts.Read.CodePage)
		}
		return nil
	}
	limits = limits.WithContext(p.ctx)
	page := decodeText(data, cmp.Or(d.charset, htmltext.Charset(string(head))), p.opts.Read.CodePage)
	if !p.opts.firstRules {
		if page, err = htmltext.WithSymbols(page, limits); err != nil {
			return err
		}
	}
	d.lacksPicture = p.searches && hasScanInside(page, limits)
	d.Text, err = htmltext.PlainWithin(page, limits)
	return err
}

// isUnnamedMIME recognises mail, or a web page that is saved as one file, by its content.
// As text, its encoded parts could not be searched.
func isUnnamedMIME(name string, head []byte) bool {
	kind, _ := filetype.Sniff(head)
	return kind.Extension == ".eml" && filetype.ByExtension(name) != "text/plain" &&
		bytes.Contains(bytes.ToLower(head), []byte("mime-version:"))
}

// isPlainText reports whether a file starts as text does, whatever it is called.
func isPlainText(head []byte) bool {
	marked, _ := codepage.Marked(head)
	return marked != 0 || !isPDF(head) && !slices.ContainsFunc(head, func(c byte) bool { return c < '\t' })
}

func isText(mediaType string, head []byte) bool {
	marked, _ := codepage.Marked(head)
	named := strings.HasPrefix(mediaType, "text/") || strings.HasPrefix(mediaType, "message/") ||
		strings.HasSuffix(mediaType, "/xml") || strings.HasSuffix(mediaType, "/json")
	return named && (marked != 0 || bytes.IndexByte(head, 0) < 0)
}

func decodeText(data []byte, charset string, codePage int) string {
	if !codepage.IsASCII(data) && codepage.Valid(codepage.UTF8, data) {
		charset = ""
	}
	return mime.DecodeFile(data, charset, codePage)
}

// largestText bounds the text of one document, which is held in memory.
const largestText = 64 << 20

// readText returns all of a document that is text, unless that is too large.
func (p *processor) readText(i int, limits oxmsg.Limits) (data []byte, ok bool, err error) {
	d := &p.Documents[i]
	size := d.Native.Size()
	if size > largestText {
		if !p.opts.firstRules {
			p.mark(i, Partial, "no text is taken from a file of more than 64 MiB")
		}
		return nil, false, nil
	}
	if p.unpacking {
		if err := limits.Spend(oxmsg.LimitWork, 2*size); err != nil {
			return nil, false, err
		}
	}
	data = make([]byte, size)
	_, err = io.ReadFull(io.NewSectionReader(d.Native, 0, size), data)
	d.searched = true
	return data, err == nil, err
}

func (p *processor) describeCompound(i int, limits oxmsg.Limits) error {
	d := &p.Documents[i]
	f, err := cfb.Read(d.Native, d.Native.Size(), &cfb.Options{Limits: limits})
	if err != nil {
		return err
	}
	if !p.opts.firstRules && isRightsManaged(f.Root()) {
		p.mark(i, Encrypted, needsLicence)
	} else if hasPassword(f.Root()) {
		p.mark(i, Encrypted, needsPassword)
	}
	p.markLosses(i, f.Warnings())
	s, err := oleps.ReadSummary(f.Root(), &oleps.Options{Limits: limits})
	d.Authorship = Authorship{
		Title: s.Title, Author: s.Author, LastAuthor: s.LastAuthor, Pages: s.Pages,
		Created: plausible(s.Created), Modified: plausible(s.Saved), Printed: plausible(s.Printed),
	}
	return err
}

// isRightsManaged recognises the streams of MS-OFFCRYPTO 2.2.
func isRightsManaged(root *cfb.Entry) bool {
	if root.Child("\tDRMContent") != nil {
		return true
	}
	for _, name := range [...]string{"\x06DataSpaces", "DataSpaceInfo", "DRMEncryptedDataSpace"} {
		if root = root.Child(name); root == nil {
			return false
		}
	}
	return true
}

// hasPassword recognises an encrypted Office document.
func hasPassword(root *cfb.Entry) bool {
	start := func(name string) (head [32]byte) {
		if stream := root.Child(name); stream != nil {
			_, _ = stream.ReadAt(head[:], 0) // what is missing stays zero
		}
		return head
	}
	const wordFlags, wordEncrypted = 11, 1 // in the file information block
	const excelSecondRecord, excelFilePass = 20, 0x2F
	word, excel := start("WordDocument"), start("Workbook")
	return root.Child("EncryptedPackage") != nil || root.Child("EncryptedSummary") != nil ||
		word[wordFlags]&wordEncrypted != 0 ||
		excel[excelSecondRecord] == excelFilePass && excel[excelSecondRecord+1] == 0
}
