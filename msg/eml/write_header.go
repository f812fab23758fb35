package eml

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// ownFields stand at most once, and are checked against the properties. Those
// that are not stored are added in this order.
var ownFields = [...]string{
	"From", "Sender", "Reply-To", "To", "Cc", "Bcc", "Subject", "Date", "Message-ID",
	"Importance", "Sensitivity", "Keywords", "X-Unsent", "MIME-Version",
}

// staleFields describe a body that is gone.
var staleFields = [...]string{
	"Content-Type", "Content-Transfer-Encoding", "Content-Disposition", "Content-ID", "Content-Length", "Content-MD5",
	"Lines", "Encoding", classField, voteField, buttonsField,
}

func indexOfField(names []string, field mime.Field) int {
	for i, name := range names {
		if field.Is(name) {
			return i
		}
	}
	return -1
}

type headerWriter struct {
	*mime.Fields
	m      *msg.Message
	from   msg.Address
	report *item.Report // nil unless m is one
	stored mime.Header
	added  mime.Header // the names of other fields that came from properties
}

func writeHeader(f *mime.Fields, m *msg.Message, limits oxmsg.Limits) error {
	const room = 1024 // for the fields that come from properties
	text := prop.TransportMessageHeaders.Or(m, "")
	stored, err := mime.ReadHeader(text, limits)
	if err != nil {
		return err
	}
	f.Grow(len(text) + room)
	h := headerWriter{Fields: f, m: m, from: m.From(), report: reportOf(m), stored: stored}
	var done [len(ownFields)]bool
	for _, field := range h.stored {
		if err := limits.Spend(oxmsg.LimitWork, 0); err != nil { // which notices a cancellation
			return err
		}
		switch i := indexOfField(ownFields[:], field); {
		case i < 0 && indexOfField(staleFields[:], field) < 0:
			h.Copy(field, 0)
		case i >= 0 && !done[i]:
			done[i] = true
			h.own(ownFields[i], field)
		case field.Is("Subject") || field.Is("Date") || field.Is("Message-ID"):
			h.supersede(field)
		}
	}
	for i, name := range ownFields {
		if !done[i] {
			h.own(name, mime.Field{Name: name})
		}
	}
	h.mapped()
	h.computed()
	h.receipts()
	h.voting()
	h.named()
	if !isMailClass(m) && !m.IsClass("REPORT") {
		h.Text(classField, m.Class())
	}
	h.losses()
	return limits.Spend(oxmsg.LimitExpansion, int64(len(f.Bytes())))
}

// own writes one of ownFields, given the first that is stored or an empty one.
func (h *headerWriter) own(name string, stored mime.Field) {
	m := h.m
	switch name {
	case "From":
		h.originator(stored, h.from)
	case "Sender":
		if sender := m.Sender(); sender != h.from {
			h.originator(stored, sender)
		} else {
			h.originator(stored, msg.Address{})
		}
	case "Reply-To":
		if stored.Raw != "" || prop.ReplyRecipientEntries.Has(m) { // else it would parse the headers in vain
			h.recipients(stored, m.ReplyTo())
		}
	case "To":
		h.recipients(stored, h.addressees(msg.To))
	case "Cc":
		h.recipients(stored, h.addressees(msg.Cc))
	case "Bcc":
		h.recipients(stored, h.addressees(msg.Bcc))
	case "Subject":
		h.subject(stored)
	case "Date":
		h.date(stored)
	case "Message-ID":
		if id := m.MessageID(); id != "" && id == stored.Value && id[0] == '<' {
			h.Copy(stored, 0)
		} else if id != "" {
			h.IDs(stored.Name, id)
		}
	case "Importance":
		h.word(stored, importances[:], prop.Importance.Or(m, -1))
	case "Sensitivity":
		h.word(stored, sensitivities[:], prop.Sensitivity.Or(m, -1))
	case "Keywords":
		h.keywords(stored)
	case "X-Unsent":
		if m.State() == msg.Draft && m.IsClass("IPM.Note") {
			h.Text(stored.Name, "1")
		}
	case "MIME-Version":
		h.Text(stored.Name, "1.0")
	}
}

func (h *headerWriter) addressees(kind msg.RecipientKind) []msg.Address {
	switch {
	case !isAboutRows(h.m, h.report):
		return h.m.Addresses(kind)
	case kind == msg.To && !h.stored.Has("To"):
		return readerOf(h.m, h.report)
	}
	return nil
}

// supersede keeps a stored field that must give way to another of its name.
func (h *headerWriter) supersede(stored mime.Field) {
	if stored.Value != "" {
		h.Copy(mime.Field{Name: "X-Original-" + stored.Name, Value: stored.Value}, 0)
	}
}

func (h *headerWriter) subject(stored mime.Field) {
	switch subject := h.m.Subject(); {
	case stored.Raw != "" && mime.DecodeWords(stored.Value, 0) == subject && mime.IsPortableText(stored.Value):
		h.Copy(stored, 0)
	case stored.Raw != "" || subject != "":
		h.Text(stored.Name, subject)
	}
}

// date prefers the stored field, which has the sender's offset. A property
// that is further from it than any time zone explains has been edited.
func (h *headerWriter) date(stored mime.Field) {
	sent := h.m.Date()
	if t, ok := mime.ParseDate(stored.Value); ok && t.Sub(sent).Abs() <= 24*time.Hour {
		if isStandardDate(stored.Value) {
			h.Copy(stored, 0)
		} else {
			h.Text(stored.Name, mime.FormatDate(t))
		}
		return
	}
	h.supersede(stored)
	for _, key := range [...]*prop.Key[time.Time]{&prop.LastModificationTime, &prop.CreationTime} {
		if t, ok := plausibleTime(h.m, key); ok && sent.IsZero() { // never sent, but the field is required
			sent = t
		}
	}
	if !sent.IsZero() {
		h.Text(stored.Name, mime.FormatDate(sent))
	}
}

func isStandardDate(value string) bool {
	value, comment, _ := strings.Cut(value, " (")
	layout := "2 Jan 2006 15:04:05 -0700"
	if strings.Contains(value, ",") {
		layout = "Mon, " + layout
	}
	_, err := time.ParseInLocation(layout, value, time.UTC)
	return err == nil && !strings.ContainsFunc(comment, func(r rune) bool { return r > '~' })
}

// word writes a property that has a word for each value. "Normal" goes without saying.
func (h *headerWriter) word(stored mime.Field, words []string, value int32) {
	known, storedValue := 0 <= value && int(value) < len(words), wordIndex(words, stored.Value)
	switch {
	case stored.Raw != "" && (!known || storedValue == int(value) || storedValue < 0 && words[value] == "Normal"):
		h.Copy(stored, 0)
	case known && (stored.Raw != "" || words[value] != "Normal"):
		h.Text(stored.Name, words[value])
	}
}

func (h *headerWriter) keywords(stored mime.Field) {
	if categories := h.m.Categories(); len(categories) > 0 {
		h.Phrases(stored.Name, categories)
		return
	}
	for _, field := range h.stored {
		if field.Is(stored.Name) {
			h.Copy(field, 0)
		}
	}
}

// lacks reports whether a field is still to be written, and notes that it will be.
func (h *headerWriter) lacks(name string) bool {
	if h.stored.Has(name) || h.added.Has(name) {
		return false
	}
	h.added = append(h.added, mime.Field{Name: name})
	return true
}

// fill writes a field that has a value, unless there is one of its name.
func (h *headerWriter) fill(name, value string) {
	if value != "" && h.lacks(name) {
		h.Text(name, value)
	}
}

func (h *headerWriter) mapped() {
	for _, f := range idFields {
		if ids := strings.TrimSpace(f.key.Or(h.m, "")); ids != "" && h.lacks(f.name) {
			h.IDs(f.name, ids)
		}
	}
	for _, f := range textFields {
		if f.key.Has(h.m) && !h.stored.Has(f.name) {
			h.fill(f.name, strings.TrimSpace(f.key.Or(h.m, "")))
		}
	}
	for _, f := range numberFields {
		if n, ok := f.key.Get(h.m); ok {
			h.fill(f.name, strconv.Itoa(int(n)))
		}
	}
	for _, f := range flagFields {
		if f.key.Or(h.m, false) {
			h.fill(f.name, "true")
		}
	}
	for _, f := range timeFields {
		if t, ok := plausibleTime(h.m, f.key); ok {
			h.fill(f.name, mime.FormatDate(t))
		}
	}
}

func (h *headerWriter) computed() {
	h.fill("Thread-Index", base64.StdEncoding.EncodeToString(prop.ConversationIndex.Or(h.m, nil)))
	switch prop.Importance.Or(h.m, importanceNormal) { // for clients that do not know Importance
	case importanceLow:
		h.fill("X-Priority", "5")
	case importanceHigh:
		h.fill("X-Priority", "1")
	}
	var suppressed []string
	bits := prop.AutoResponseSuppress.Or(h.m, 0)
	for i, word := range suppressions {
		if bits&(1<<i) != 0 {
			suppressed = append(suppressed, word)
		}
	}
	if bits == suppressAll {
		suppressed = []string{"All"}
	}
	h.fill("X-Auto-Response-Suppress", strings.Join(suppressed, ", "))
	class, lcid := h.m.Class(), prop.MessageLocaleId.Or(h.m, 0)
	for _, c := range contentClasses {
		if strings.EqualFold(c.class, class) {
			h.fill("Content-Class", c.value)
		}
	}
	for _, language := range languages {
		if language.lcid == lcid {
			h.fill("Content-Language", language.tag)
		}
	}
}

func (h *headerWriter) receipts() {
	if to, asked := h.m.ReadReceiptTo(); asked && h.lacks("Disposition-Notification-To") {
		h.Addresses("Disposition-Notification-To", []mime.Address{mailbox(to)})
	}
	if prop.OriginatorDeliveryReportRequested.Or(h.m, false) && h.lacks("Return-Receipt-To") {
		to, _ := h.m.ReadReceiptTo()
		h.Addresses("Return-Receipt-To", []mime.Address{mailbox(cmp.Or(to, h.m.Sender()))})
	}
}

// named writes the fields that are kept as named properties: MS-OXCMAIL 2.1.3.2.4.
func (h *headerWriter) named() {
	var present map[string]bool
	searches := 0
	for p := range h.m.Props().All() {
		name, ok := p.ID.Name()
		if !ok || name.Set != prop.SetInternetHeaders || name.Text == "" {
			continue
		}
		if isReserved(mime.Field{Name: name.Text}) {
			continue
		}
		// Most repeat a stored field. A few searches are quicker than making the set.
		const mostSearches = 64
		searches++
		if searches <= mostSearches && h.stored.Has(name.Text) {
			continue
		}
		if present == nil {
			present = h.names()
		}
		if key := strings.ToLower(name.Text); !present[key] {
			present[key] = true
			if value, _ := prop.As[string](p.Value); value != "" {
				h.Text(name.Text, value)
			}
		}
	}
}

// isReserved reports whether a named property must never add a field.
func isReserved(field mime.Field) bool {
	return indexOfField(ownFields[:], field) >= 0 || indexOfField(staleFields[:], field) >= 0 ||
		field.Is("AcceptLanguage") // Exchange's spelling of Accept-Language
}

// names returns, in lower case, those of the stored and the added fields.
func (h *headerWriter) names() map[string]bool {
	names := make(map[string]bool, len(h.stored)+len(h.added))
	for _, header := range [...]mime.Header{h.stored, h.added} {
		for _, field := range header {
			names[strings.ToLower(field.Name)] = true
		}
	}
	return names
}

const lostField = "X-Oxmsg-Lost"

func (h *headerWriter) losses() {
	const mostFields, longestText = 50, 300
	lost := slices.DeleteFunc(h.m.Warnings(), func(w oxmsg.Warning) bool { return w.Kind != oxmsg.Lost })
	for _, w := range lost[:min(len(lost), mostFields)] {
		h.Text(lostField, fmt.Sprintf("%.*s", longestText, w))
	}
	if more := len(lost) - mostFields; more > 0 {
		h.Text(lostField, fmt.Sprintf("and %d more", more))
	}
}
