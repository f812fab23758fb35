package export

import (
	"cmp"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg"
)

// A Field is a column of the load files.
type Field struct {
	// Name is one of [FieldNames], in any letter case.
	Name string `json:"name"`
	// Heading, if it is not empty, is what the load files call the column.
	Heading string `json:"heading,omitempty"`
}

// FieldNames lists all fields, in their default order.
func FieldNames() []string { return headings(allColumns(time.UTC)) }

type column struct {
	heading string
	value   func(*Record) string
}

func headings(columns []column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.heading
	}
	return names
}

func values(columns []column, r *Record) []string {
	row := make([]string, len(columns))
	for i, c := range columns {
		row[i] = c.value(r)
	}
	return row
}

func selectColumns(fields []Field, all []column) ([]column, error) {
	if len(fields) == 0 {
		return all, nil
	}
	var chosen []column
	for _, f := range fields {
		i := slices.IndexFunc(all, func(c column) bool { return strings.EqualFold(c.heading, f.Name) })
		if i < 0 {
			return nil, invalidf("there is no field %q", f.Name)
		}
		heading := cmp.Or(f.Heading, all[i].heading)
		if slices.ContainsFunc(chosen, func(c column) bool { return strings.EqualFold(c.heading, heading) }) {
			return nil, invalidf("two fields are called %q", heading)
		}
		chosen = append(chosen, column{heading, all[i].value})
	}
	return chosen, nil
}

func joined[T any](values []T, text func(T) string) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = text(v)
	}
	return strings.Join(texts, "; ")
}

func backslashed(r Ref) string { return strings.ReplaceAll(string(r), "/", `\`) }

func unlessZero(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

func (r *Record) custodians() string {
	all := []string{r.Custodian}
	for _, d := range r.Duplicates {
		all = append(all, d.Custodian)
	}
	slices.Sort(all)
	return strings.Join(slices.DeleteFunc(slices.Compact(all), func(s string) bool { return s == "" }), "; ")
}

func (r *Record) duplicatePaths() string {
	return joined(r.Duplicates, func(o Origin) string { return o.Source })
}

// ofMail is empty for a document that is not a message.
func ofMail(value func(*Record) string) func(*Record) string {
	return func(r *Record) string {
		if r.Kind != KindMessage {
			return ""
		}
		return value(r)
	}
}

func yesNo(b bool) string {
	if b {
		return "Y"
	}
	return "N"
}

// The layouts of a date and a time of day.
const date, clock = "01/02/2006", "15:04:05"

func formatIn(zone *time.Location) func(t time.Time, layout string) string {
	return func(t time.Time, layout string) string {
		if t.IsZero() {
			return ""
		}
		return t.In(zone).Format(layout)
	}
}

// firstColumnCount is how many of the columns the first release had.
const firstColumnCount = 65

// allColumns is the table of fields, which docs/fields.md defines. A new one goes at
// the end, as some programs find a column by its place.
func allColumns(zone *time.Location) []column {
	format := formatIn(zone)
	return []column{
		{"FIRSTBATES", func(r *Record) string { return string(r.ID) }},
		{"LASTBATES", func(r *Record) string { return string(r.lastID()) }},
		{"BEGATTACH", func(r *Record) string { return string(r.FamilyStart) }},
		{"ENDATTACH", func(r *Record) string { return string(r.FamilyEnd) }},
		{"ATTACHRANGE", func(r *Record) string { return string(r.FamilyStart + " - " + r.FamilyEnd) }},
		{"PARENT_BATES", func(r *Record) string { return string(r.ParentID) }},
		{"CHILD_BATES", func(r *Record) string {
			return joined(r.ChildIDs, func(id Ref) string { return string(id) })
		}},
		{"CUSTODIAN", func(r *Record) string { return r.Custodian }},
		{"ALL_CUSTODIANS", (*Record).custodians},
		{"PATH", func(r *Record) string { return r.Source }},
		{"INTFILEPATH", func(r *Record) string { return cmp.Or(r.Folder, path.Dir(r.Source)) }},
		{"DUPLICATE_PATHS", (*Record).duplicatePaths},
		{"KIND", func(r *Record) string { return string(r.Kind) }},
		{"STATUS", func(r *Record) string { return string(r.Status) }},
		{"REASON", func(r *Record) string { return r.Reason }},

		{"FROM", func(r *Record) string { return r.From.String() }},
		{"TO", func(r *Record) string { return joined(r.To, msg.Address.String) }},
		{"CC", func(r *Record) string { return joined(r.Cc, msg.Address.String) }},
		{"BCC", func(r *Record) string { return joined(r.Bcc, msg.Address.String) }},
		{"SUBJECT", func(r *Record) string { return r.Subject }},
		{"DATE_SENT", func(r *Record) string { return format(r.Sent, date) }},
		{"TIME_SENT", func(r *Record) string { return format(r.Sent, clock) }},
		{"DATETIME_SENT", func(r *Record) string { return format(r.Sent, date+" "+clock) }},
		{"SENT_OFFSET", func(r *Record) string { return r.SentOffset }},
		{"DATE_RECEIVED", func(r *Record) string { return format(r.Received, date) }},
		{"TIME_RECEIVED", func(r *Record) string { return format(r.Received, clock) }},
		{"DATETIME_RECEIVED", func(r *Record) string { return format(r.Received, date+" "+clock) }},
		{"TIME_ZONE", func(*Record) string { return zone.String() }},
		{"MEETING_START", func(r *Record) string { return format(r.Start, date+" "+clock) }},
		{"MEETING_END", func(r *Record) string { return format(r.End, date+" "+clock) }},
		{"MESSAGE_CLASS", func(r *Record) string { return r.Class }},
		{"IMPORTANCE", func(r *Record) string { return r.Importance }},
		{"READ", ofMail(func(r *Record) string { return yesNo(r.Read) })},
		{"CATEGORIES", func(r *Record) string { return strings.Join(r.Categories, "; ") }},
		{"PROTECTION", func(r *Record) string { return r.Protection }},
		{"ATTACH_COUNT", ofMail(func(r *Record) string { return strconv.Itoa(len(r.Attachments)) })},
		{"ATTACH_NAMES", func(r *Record) string { return strings.Join(r.Attachments, "; ") }},
		{"INTMSGID", func(r *Record) string { return r.MessageID }},
		{"THREAD_ID", func(r *Record) string { return r.ThreadID }},
		{"CONVERSATION_INDEX", func(r *Record) string { return r.ConversationIndex }},
		{"CONVERSATION_TIMES", func(r *Record) string {
			return joined(r.ConversationTimes, func(t time.Time) string { return format(t, date+" "+clock) })
		}},
		{"HEADER", func(r *Record) string { return strings.TrimSpace(r.Headers) }},

		{"FILE_NAME", func(r *Record) string { return r.Name }},
		{"FILE_EXTEN", func(r *Record) string { return r.extension() }},
		{"MIME_TYPE", func(r *Record) string { return r.MediaType }},
		{"FILE_SIZE", func(r *Record) string { return strconv.FormatInt(r.Size, 10) }},
		{"PGCOUNT", func(r *Record) string { return unlessZero(cmp.Or(r.PageCount, r.Pages)) }},
		{"TITLE", func(r *Record) string { return r.Title }},
		{"AUTHOR", func(r *Record) string { return r.Author }},
		{"LAST_AUTHOR", func(r *Record) string { return r.LastAuthor }},
		{"DATE_CREATED", func(r *Record) string { return format(r.Created, date) }},
		{"TIME_CREATED", func(r *Record) string { return format(r.Created, clock) }},
		{"DATE_MOD", func(r *Record) string { return format(r.Modified, date) }},
		{"TIME_MOD", func(r *Record) string { return format(r.Modified, clock) }},
		{"PRINTED_DATE", func(r *Record) string { return format(r.Printed, date) }},
		{"PRINTED_TIME", func(r *Record) string { return format(r.Printed, clock) }},
		{"URL", func(r *Record) string { return r.Link }},

		{"MD5HASH", func(r *Record) string { return r.MD5 }},
		{"SHA1HASH", func(r *Record) string { return r.SHA1 }},
		{"SHA256HASH", func(r *Record) string { return r.SHA256 }},
		{"EDRM_MIH", func(r *Record) string { return r.MessageHash }},
		{"CONTENT_HASH", func(r *Record) string { return r.ContentHash }},
		{"HAS_TEXT", func(r *Record) string { return yesNo(r.Text != "") }},
		{"LINK", func(r *Record) string { return backslashed(r.Native) }},
		{"OCRPATH", func(r *Record) string { return backslashed(r.Text) }},

		{"VOLUME", func(r *Record) string { return r.Volume }},
		{"FAMILY_DATE", func(r *Record) string { return format(r.FamilyDate, date) }},
		{"FAMILY_TIME", func(r *Record) string { return format(r.FamilyDate, clock) }},
		{"FAMILY_DATETIME", func(r *Record) string { return format(r.FamilyDate, date+" "+clock) }},
		{"DRAFT", ofMail(func(r *Record) string { return yesNo(r.Draft) })},
		{"SENDER", func(r *Record) string { return r.Sender.String() }},
		{"SENSITIVITY", func(r *Record) string { return r.Sensitivity }},
		{"IN_REPLY_TO", func(r *Record) string { return r.InReplyTo }},
		{"THREAD_GROUP", func(r *Record) string { return string(r.ThreadGroup) }},
		{"OMITTED_PICTURES", ofMail(func(r *Record) string { return strconv.Itoa(r.OmittedPictures) })},
		{"DUPLICATE_HASH", func(r *Record) string { return r.DuplicateHash }},
		{"ARCHIVE_ENTRY", func(r *Record) string { return r.Entry }},
		{"HIDDEN_CONTENT", func(r *Record) string { return r.Hidden }},
		{"NEEDS_OCR", func(r *Record) string { return yesNo(r.NeedsOCR) }},
		{"OCR_TEXT", func(r *Record) string { return yesNo(r.OCR) }},
		{"TERM_HITS", func(r *Record) string { return strings.Join(r.TermHits, "; ") }},
		{"CULL_FLAG", func(r *Record) string { return r.CullFlag }},
	}
}
