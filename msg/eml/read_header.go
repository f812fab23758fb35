package eml

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func (r *reader) transportHeaders(h mime.Header) string {
	var block strings.Builder
	for _, field := range h {
		if r.ctx.Err() != nil { // which the next step reports
			break
		}
		block.WriteString(r.raw(mime.WithCRLF(field.Raw)))
		block.WriteString("\r\n")
	}
	return block.String() + "\r\n"
}

func (r *reader) readHeader(m *msg.Message, h mime.Header) error {
	m.SetSubject(r.text(h.Get("Subject")))
	m.SetMessageID(r.raw(firstID(h.Get("Message-ID"))))
	if err := r.readPeople(m, h); err != nil {
		return err
	}
	readDates(m, h)
	r.readMapped(m, h)
	readWords(m, h)
	readLanguage(m, h)
	return r.readFlags(m, h)
}

// firstID leaves out what stands around the angle brackets, and those too.
func firstID(value string) string {
	if _, rest, ok := strings.Cut(value, "<"); ok {
		value, _, _ = strings.Cut(rest, ">")
	}
	return strings.Trim(value, "<> \t")
}

// people returns who is in the fields of a name.
func (r *reader) people(h mime.Header, name string) []msg.Address {
	var all []msg.Address
	for _, value := range h.Values(name) {
		list, _ := mime.ReadAddresses(r.ctx, value, r.codePage) // the next step reports a cancellation
		for _, a := range list {
			nobody := a.Email == "" && strings.HasPrefix(strings.ToLower(a.Name), "undisclosed")
			if p := person(a); !nobody && !p.IsZero() {
				all = append(all, p)
			}
		}
	}
	return all
}

func (r *reader) readPeople(m *msg.Message, h mime.Header) error {
	if from := r.people(h, "From"); len(from) > 0 {
		m.SetFrom(from[0])
	}
	if sender := r.people(h, "Sender"); len(sender) > 0 {
		m.SetSender(sender[0])
	}
	replyTo := r.people(h, "Reply-To")
	const entryIDCost = 512
	if err := r.spend(len(replyTo) * entryIDCost); err != nil {
		return err
	}
	m.SetReplyTo(replyTo...)
	if h.Has("Disposition-Notification-To") {
		m.SetReadReceiptTo(cmp.Or(r.people(h, "Disposition-Notification-To")...))
	}
	prop.OriginatorDeliveryReportRequested.Put(m, h.Has("Return-Receipt-To"))
	count := 0
	for kind := msg.To; kind <= msg.Bcc; kind++ {
		people := r.people(h, kind.String())
		rows := people[:min(len(people), max(0, layout.MostChildren-count))]
		if err := r.spend(len(rows) * mapi.RecipientCost); err != nil {
			return err
		}
		m.AddRecipients(kind, rows...)
		count += len(people)
	}
	if count > layout.MostChildren {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: fmt.Sprintf(
			"a .msg file holds %d recipients: the other %d are only in the transport headers",
			layout.MostChildren, count-layout.MostChildren)})
	}
	return nil
}

func readDates(m *msg.Message, h mime.Header) {
	received := h.Get("Received") // the last hop stands first
	delivered, isDelivered := mime.ParseDate(received[strings.LastIndexByte(received, ';')+1:])
	isDelivered = isDelivered && strings.Contains(received, ";")
	if isDelivered {
		prop.MessageDeliveryTime.Put(m, delivered)
	}
	if sent, ok := mime.ParseDate(h.Get("Date")); ok {
		m.SetDate(sent)
	} else if isDelivered {
		m.SetDate(delivered)
	}
	for _, f := range timeFields {
		if t, ok := mime.ParseDate(valueOf(h, f.name)); ok {
			f.key.Put(m, t)
		}
	}
}

// valueOf returns a field's value, or that of its older form.
func valueOf(h mime.Header, name string) string {
	switch value := h.Get(name); {
	case value != "":
		return value
	case name == "Expires":
		return h.Get("Expiry-Date")
	case name == "Accept-Language", strings.HasPrefix(name, "List-"):
		return h.Get("X-" + name)
	}
	return ""
}

func (r *reader) readMapped(m *msg.Message, h mime.Header) {
	for _, f := range idFields {
		if ids := strings.Fields(r.raw(h.Get(f.name))); len(ids) > 0 {
			f.key.Put(m, strings.Join(ids, " "))
		}
	}
	for _, f := range textFields {
		if text := r.text(valueOf(h, f.name)); text != "" {
			f.key.Put(m, text)
		}
	}
	for _, f := range numberFields {
		if n, err := strconv.ParseInt(h.Get(f.name), 10, 32); err == nil {
			f.key.Put(m, int32(n))
		}
	}
	for _, f := range flagFields {
		if strings.EqualFold(h.Get(f.name), "true") {
			f.key.Put(m, true)
		}
	}
	index, err := base64.StdEncoding.DecodeString(textutil.WithoutSpace(h.Get("Thread-Index")))
	if err == nil && len(index) > 0 {
		prop.ConversationIndex.Put(m, index)
	}
	for _, c := range contentClasses {
		if strings.EqualFold(c.value, h.Get("Content-Class")) {
			m.SetClass(c.class)
		}
	}
}

// readFlags reads categories and the follow-up flag: MS-OXCMAIL 2.2.3.2.16.
func (r *reader) readFlags(m *msg.Message, h mime.Header) error {
	var categories []string
	for _, value := range h.Values("Keywords") {
		for _, phrase := range mime.ParsePhrases(value, r.codePage) {
			categories = append(categories, clean(phrase))
		}
	}
	const categoryCost = 512 // each is a stream of its own
	if err := r.spend(len(categories) * categoryCost); err != nil {
		return err
	}
	if len(categories) > 0 {
		prop.Keywords.Put(m, categories)
	}
	if prop.FlagRequest.Has(m) {
		const flagged, flaggedByRecipient = 2, 8
		prop.FlagStatus.Put(m, flagged)
		prop.ToDoItemFlags.Put(m, flaggedByRecipient)
		prop.ToDoTitle.Put(m, m.Subject())
		prop.TaskStatus.Put(m, 0)
		prop.TaskComplete.Put(m, false)
		prop.PercentComplete.Put(m, 0)
	}
	return nil
}

func readWords(m *msg.Message, h mime.Header) {
	importance := importanceOf(h)
	prop.Importance.Put(m, int32(importance))
	prop.Priority.Put(m, int32(importance-importanceNormal))
	sensitivity := wordIndex(sensitivities[:], strings.ReplaceAll(h.Get("Sensitivity"), " ", "-"))
	prop.Sensitivity.Put(m, int32(max(0, sensitivity)))
	var bits int32
	for word := range strings.SplitSeq(h.Get("X-Auto-Response-Suppress"), ",") {
		if i := wordIndex(suppressions[:], word); i >= 0 {
			bits |= 1 << i
		} else if strings.EqualFold(word, "All") {
			bits = suppressAll
		}
	}
	if bits != 0 {
		prop.AutoResponseSuppress.Put(m, bits)
	}
}

func importanceOf(h mime.Header) int {
	byNumber := -1
	if value := h.Get("X-Priority"); value != "" && '1' <= value[0] && value[0] <= '5' {
		levels := [...]int{importanceHigh, importanceHigh, importanceNormal, importanceLow, importanceLow}
		byNumber = levels[value[0]-'1']
	}
	for _, importance := range [...]int{
		wordIndex(importances[:], h.Get("Importance")),
		byNumber,
		wordIndex(importances[:], h.Get("X-MSMail-Priority")),
		wordIndex(priorities[:], h.Get("Priority")),
	} {
		if importance >= 0 {
			return importance
		}
	}
	return importanceNormal
}

func readLanguage(m *msg.Message, h mime.Header) {
	tag, _, _ := strings.Cut(h.Get("Content-Language"), ",")
	tag = strings.TrimSpace(tag)
	for _, known := range languages {
		language, _, _ := strings.Cut(known.tag, "-")
		if strings.EqualFold(known.tag, tag) || strings.EqualFold(language, tag) {
			prop.MessageLocaleId.Put(m, known.lcid)
			return
		}
	}
}
