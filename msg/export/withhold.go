package export

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
)

// withheldSource starts what stands for the path of a withheld input.
const withheldSource = "withheld:"

// maskSource returns what a volume records for the path of a withheld input, as a file's
// name is often its subject. It changes no path twice.
func maskSource(source string) string {
	if strings.HasPrefix(source, withheldSource) {
		return source
	}
	key := stage.NewKey("path", source)
	return fmt.Sprintf("%s%x", withheldSource, key[:8])
}

// comparableSource returns a source in a form that is the same for an input and its entry.
func (s *stages) comparableSource(source string) string {
	if s.Withholds() {
		return maskSource(source)
	}
	return source
}

// withhold takes out of a family all that the volume keeps back, so that nothing after it
// can hand that over.
func (d *described) withhold(ctx context.Context) error {
	s, f := d.stages, d.family
	m, err := s.matcher(ctx)
	if err != nil {
		return err
	}
	if f == nil {
		return d.maskIgnored(ctx, m)
	}
	verdicts, err := m.family(ctx, f, &d.in, &s.opts.ProcessOptions)
	if err != nil {
		return err
	}
	top := &f.Documents[0]
	if verdicts[0].basis != "" {
		d.summary.Source = maskSource(d.summary.Source)
		d.summary.SHA256 = fmt.Sprintf("%x", stage.NewKey("native", top.SHA256))
	} else if d.in.Failure != "" && top.Native != nil && s.sources.IsContainer(d.in.Item.Format) {
		// What could be listed of it are inputs of their own, and any may be withheld.
		top.Native, top.Text, top.NativeWithheld = nil, "", true
		top.Reason += "; it may hold a withheld document, so its native is left out"
	}
	for i, v := range verdicts {
		if parent := f.Documents[i].Parent; v.basis != "" && parent >= 0 && verdicts[parent].basis == "" {
			f.Documents[parent].hidden.add(&f.Documents[i])
			f.leaveOutHolders(i)
		}
	}
	for i, v := range verdicts {
		doc := &f.Documents[i]
		if v.basis != "" {
			*doc = Document{
				Parent: doc.Parent, log: doc.logged(v, &s.opts),
				Metadata: Metadata{Kind: doc.Kind, Status: Withheld, Reason: v.reason, MediaType: doc.MediaType},
			}
		} else if len(doc.hidden.names) > 0 {
			doc.hideNames()
			doc.Text = doc.hidden.outOf(doc.Text)
		}
	}
	s.opts.Cull.byTerms(f) // a hit may have been in what is gone
	return nil
}

// maskIgnored keeps the name of a withheld file out of the list of those that are not mail.
func (d *described) maskIgnored(ctx context.Context, m *matcher) error {
	file, err := d.stages.sources.Open(ctx, d.in.Item.Ref)
	if err != nil {
		return err
	}
	defer file.Close()
	native, err := file.Bytes(ctx)
	if err != nil {
		return err
	}
	sum, err := hashOf(ctx, native)
	if m.document(&Metadata{SHA256: sum, Size: native.Size()}, sourceKeys(&d.in), verdict{}).basis != "" {
		d.summary.Source = maskSource(d.summary.Source)
	}
	return err
}

// leaveOutHolders leaves out the natives of all that a document is in.
func (f *Family) leaveOutHolders(i int) {
	for d := &f.Documents[i]; d.Parent >= 0; d = &f.Documents[d.Parent] {
		holder := &f.Documents[d.Parent]
		holder.leaveOutNative()
		holder.hidden.hasObject = holder.hidden.hasObject || d.Kind == KindObject
	}
}

// leaveOutNative is for a document that holds a withheld one. The text and the pages of a
// message can be made without its files. Those of an archive or a report may show them.
func (d *Document) leaveOutNative() {
	const why = "it holds a withheld document, so its native is left out"
	// An earlier reason may name what is withheld.
	d.Native, d.NativeWithheld, d.Reason = nil, true, why
	if d.Kind != KindMessage {
		d.Text, d.isText, d.Reason = "", false, why+", with its text and its pages"
	}
}

// hiddenFiles are the withheld children of a document.
type hiddenFiles struct {
	names, hashes map[string]bool
	// mentions and descriptions are what the body may have of them.
	mentions     parts.Mentions
	descriptions []string
	// hasObject is set if one is an OLE object or is in one, of which the body shows a picture.
	hasObject bool
}

func (h *hiddenFiles) add(d *Document) {
	if h.names == nil {
		h.names, h.hashes = make(map[string]bool), make(map[string]bool)
	}
	h.names[d.Name], h.hashes[d.SHA256] = true, true
	h.mention(d.Name)
}

func (h *hiddenFiles) mention(names ...string) {
	if h.mentions == nil {
		h.mentions = make(parts.Mentions)
	}
	for _, name := range names {
		h.mentions.Add(name)
	}
}

// outOf returns a message's text without the files, their mentions and their descriptions.
func (h *hiddenFiles) outOf(text string) string {
	text = mime.ReplaceEncoded(text, parts.Withheld, func(file []byte) bool {
		return h.hashes[fmt.Sprintf("%x", sha256.Sum256(file))]
	})
	h.mention(h.descriptions...)
	var phrases []string
	for _, description := range h.descriptions {
		// Text that is made from HTML has no brackets around it. One word may be the sender's too.
		if description = textutil.Squeeze(description); strings.ContainsAny(description, " .") {
			phrases = append(phrases, description, parts.Withheld)
		}
	}
	return strings.NewReplacer(phrases...).Replace(h.mentions.Hide(text))
}

// hasName also knows the name that an embedded message has before it is made a file.
func (h *hiddenFiles) hasName(name string) bool {
	return h.names[name] || h.names[parts.Stem(name)+".msg"]
}

// A pageFilter keeps the hidden files out of their parent's pages.
type pageFilter struct {
	*hiddenFiles
	ctx context.Context
}

func (p pageFilter) Withholds(f msg.File) bool {
	if f.Message != nil || f.Data == nil {
		return p.hasName(f.Name)
	}
	mayShowObject := p.hasObject && (f.Attachment == nil || f.ContentID != "")
	if isEncoded := f.Name == "" && f.ContentID == ""; !isEncoded && (p.names[f.Name] || mayShowObject) {
		return true
	}
	sum, err := hashOf(p.ctx, f.Data)
	return err != nil || p.hashes[sum]
}

// hideNames takes the names of withheld attachments out of a message's fields and text.
func (d *Document) hideNames() {
	line := func() string { return "Attachments: " + textutil.Squeeze(strings.Join(d.Attachments, "; ")) + "\r\n" }
	before := line()
	for i, name := range d.Attachments {
		if d.hidden.hasName(name) {
			d.Attachments[i] = parts.Withheld
		}
	}
	d.Text = strings.Replace(d.Text, before, line(), 1)
	d.Headers = withoutPartHeaders(d.Headers)
}

// withoutPartHeaders drops the fields in which a name of an attachment can be, in any
// encoding, and the headers of parts that some programs keep after those of the message.
func withoutPartHeaders(headers string) string {
	var kept strings.Builder
	dropping := false
	for line := range strings.Lines(strings.TrimLeft(headers, "\r\n")) {
		if strings.TrimRight(line, "\r\n") == "" {
			break
		}
		if line[0] != ' ' && line[0] != '\t' {
			name, _, _ := strings.Cut(strings.ToLower(line), ":")
			dropping = strings.HasPrefix(name, "content-") || strings.Contains(name, "attach")
		}
		if !dropping {
			kept.WriteString(line)
		}
	}
	return kept.String()
}

var logHeadings = []string{
	"FIRSTBATES", "LASTBATES", "PARENT_BATES", "CUSTODIAN", "KIND", "FILE_EXTEN", "DATE", "FROM", "TO", "CC", "BCC",
	"AUTHOR", "REASON", "BASIS",
}

// logged returns what the privilege log discloses of a document, from its kind on.
func (d *Document) logged(v verdict, opts *Options) []string {
	var extension string
	if known := "." + d.extension(); filetype.ByExtension(known) != filetype.Binary { // any other is part of a name
		extension = known[1:]
	}
	when := cmp.Or(d.Sent, d.Received, d.Start, d.Modified, d.Created)
	return []string{
		string(d.Kind), extension, formatIn(opts.location())(when, date+" "+clock), d.From.String(),
		joined(d.To, msg.Address.String), joined(d.Cc, msg.Address.String), joined(d.Bcc, msg.Address.String),
		d.Author, v.reason, v.basis,
	}
}

// logRow returns a row of the privilege log.
func logRow(d *Document, r *Record) []string {
	return append([]string{string(r.ID), string(r.lastID()), string(r.ParentID), r.Custodian}, d.log...)
}

func privilegeReport(name string) report {
	return report{
		Report: headed(name, writeCSV, logHeadings...),
		input: func(w *bufio.Writer, e *stage.Entry) error {
			for _, row := range e.Withheld {
				writeCSV(w, row...)
			}
			return nil
		},
	}
}
