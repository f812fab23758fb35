package export

import (
	"bytes"
	"cmp"
	"io"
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

const needsPassword = "it is protected by a password"

// describeFile fills in a document that is not a message, and adds its objects.
func (p *processor) describeFile(i int, head []byte, limits oxmsg.Limits) error {
	d := &p.Documents[i]
	kind, _ := filetype.Sniff(head)
	if d.MediaType == filetype.Binary && kind.MediaType != "" {
		d.MediaType = kind.MediaType
	}
	byName := filetype.ByExtension(d.Name) // senders often state a general type
	switch {
	case filetype.IsCompound(head):
		if err := p.describeCompound(i, limits); err != nil || d.Status == Encrypted {
			return err
		}
		return p.objects(i, limits)
	case kind.Extension == ".zip" && len(head) > 6 && head[6]&1 != 0:
		p.mark(i, Encrypted, needsPassword)
	case d.Native.Size() > largestText:
	case kind.Extension == ".rtf":
		document, err := readText(d.Native)
		if err != nil {
			return err
		}
		d.Text, err = rtf.Text(document, &rtf.Options{Limits: limits})
		if err != nil || !bytes.Contains(document, []byte(`\objdata`)) {
			return err
		}
		return p.objects(i, limits)
	case isText(d.MediaType, head), isText(byName, head), kind.Extension == ".mbox":
		data, err := readText(d.Native)
		if err != nil {
			return err
		}
		if d.MediaType == "text/html" || byName == "text/html" || kind.Extension == ".html" {
			page := decodeText(data, cmp.Or(d.charset, htmltext.Charset(string(head))), p.opts.Read.CodePage)
			d.Text, err = htmltext.PlainWithin(page, limits.WithContext(p.ctx))
			return err
		}
		d.Text = decodeText(data, d.charset, p.opts.Read.CodePage)
	}
	return nil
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

func readText(r *io.SectionReader) ([]byte, error) {
	data := make([]byte, r.Size())
	_, err := io.ReadFull(io.NewSectionReader(r, 0, r.Size()), data)
	return data, err
}

func (p *processor) describeCompound(i int, limits oxmsg.Limits) error {
	d := &p.Documents[i]
	f, err := cfb.Read(d.Native, d.Native.Size(), &cfb.Options{Limits: limits})
	if err != nil {
		return err
	}
	if hasPassword(f.Root()) {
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
		word[wordFlags]&wordEncrypted != 0 || excel[excelSecondRecord] == excelFilePass && excel[excelSecondRecord+1] == 0
}
