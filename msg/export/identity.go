package export

import (
	"cmp"
	"context"
	"crypto/md5"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// firstID returns the first message id in a field, with its brackets, or "".
func firstID(field string) string {
	_, rest, _ := strings.Cut(field, "<")
	if id, _, closed := strings.Cut(rest, ">"); closed && strings.Contains(id, "@") {
		return "<" + id + ">"
	}
	return ""
}

// MessageHash returns the EDRM Message Identification Hash 1.0 of the value of a
// Message-ID field, or "" if that holds no valid id.
func MessageHash(messageID string) string {
	id := firstID(messageID)
	if id == "" {
		return ""
	}
	sum := md5.Sum([]byte(id))
	return hex.EncodeToString(sum[:])
}

// identity returns what a family shares with its duplicates, given its first
// document. One that is not a whole message has only those with the same bytes.
func identity(top *Metadata) stage.Key {
	hash := cmp.Or(top.DuplicateHash, top.ContentHash, top.SHA256)
	if hash == "" {
		return stage.Key{}
	}
	return stage.NewKey(hash)
}

// A digest is what an attachment adds to the two hashes of its message. Only an
// attached message adds to the second.
type digest struct{ content, duplicate string }

// digest takes the name that the document is attached under.
func (d *Document) digest(name string) digest {
	content := cmp.Or(d.ContentHash, d.SHA256, d.Link)
	if d.Kind != KindPicture && d.Kind != KindMessage {
		content += " " + name
	}
	return digest{content, d.DuplicateHash}
}

// setHashes sets the hashes of a whole message. docs/fields.md publishes both, so
// any change to one needs a new version.
func (d *Document) setHashes(
	ctx context.Context, m *msg.Message, c body, digests []digest, opts *ProcessOptions,
) error {
	// The two forms of a body can say different things.
	shown, err := c.textOfHTML()
	if err != nil {
		return err
	}
	var contents, messages []string
	for _, attached := range digests {
		contents = append(contents, attached.content)
		if attached.duplicate != "" {
			messages = append(messages, attached.duplicate)
		}
	}
	d.ContentHash = contentHash(m, c.Content, shown, sortedLines(contents), d.SHA256)
	if opts.firstRules {
		return nil
	}
	content := d.ContentHash
	if !isMailItem(m) {
		switch properties, err := itemHash(ctx, m); {
		case err == nil:
			content = contentHash(m, c.Content, shown, "", properties)
		case !errors.Is(err, errOpaque):
			return err
		}
	}
	// Bytes that could not be decoded may have been any words.
	var origin string
	if slices.ContainsFunc([]string{m.Subject(), c.Text, shown}, hasUndecoded) {
		origin = cmp.Or(d.MessageID, d.SHA256)
	}
	d.DuplicateHash = "1:" + hashFields(content,
		words(m.Subject()), words(c.Text), words(shown), markup(c.HTML), sortedLines(messages), origin)
	return nil
}

func contentHash(m *msg.Message, c *msg.Content, shown, attachments, nativeHash string) string {
	seconds := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return strconv.FormatInt(t.Unix(), 10)
	}
	people := hashedPeople{m: m, codePage: m.CodePage()}
	// The content of other items is in too many properties to list.
	if isMailItem(m) {
		nativeHash = ""
	}
	if c.Format == msg.FormatRTF {
		shown = ""
	}
	return "1:" + hashFields(
		strings.ToLower(m.Class()), seconds(m.Date()), people.from(), people.recipients(msg.To, prop.DisplayTo),
		people.recipients(msg.Cc, prop.DisplayCc), people.recipients(msg.Bcc, prop.DisplayBcc),
		withoutSpace(hashedSubject(m)), withoutSpace(c.Text), withoutSpace(shown), prop.VerbResponse.Or(m, ""),
		seconds(timeOf(m, prop.AppointmentStartWhole)), seconds(timeOf(m, prop.AppointmentEndWhole)),
		prop.Location.Or(m, ""), attachments, nativeHash,
	)
}

func hashFields(fields ...string) string {
	h := sha256.New()
	for _, field := range fields {
		_, _ = io.WriteString(h, strconv.Itoa(len(field))+":") // a hash takes everything
		_, _ = io.WriteString(h, field)
	}
	return hexSum(h)
}

func sortedLines(lines []string) string {
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func withoutSpace(text string) string {
	kept := make([]byte, 0, len(text))
	for _, r := range text {
		switch {
		case r > ' ' && r < utf8.RuneSelf: // by far the most
			kept = append(kept, byte(r))
		case !unicode.IsSpace(r):
			kept = utf8.AppendRune(kept, r)
		}
	}
	return string(kept)
}

// words keeps where each word ends, but not how lines are broken.
func words(text string) string {
	var joined strings.Builder
	joined.Grow(len(text))
	for word := range strings.FieldsSeq(text) {
		if joined.Len() > 0 {
			joined.WriteByte(' ')
		}
		joined.WriteString(word)
	}
	return joined.String()
}

func hasUndecoded(text string) bool { return strings.Contains(text, "\uFFFD") }
