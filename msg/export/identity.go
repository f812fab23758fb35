package export

import (
	"cmp"
	"crypto/md5"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/wire"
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

func withoutSpace(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return -1
		}
		return r
	}, text)
}

// contentHash is version 1 of the hash that docs/ediscovery.md publishes. Any
// change to it needs a new version.
func contentHash(m *msg.Message, c *msg.Content, digests []string, nativeHash string) string {
	seconds := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return strconv.FormatInt(t.Unix(), 10)
	}
	people := func(addresses ...msg.Address) string {
		keys := make([]string, len(addresses))
		for i, a := range addresses {
			keys[i] = strings.ToLower(cmp.Or(a.Email, a.Native, a.Name))
		}
		slices.Sort(keys)
		return strings.Join(keys, "\n")
	}
	// The content of other items is in too many properties to list.
	if m.IsClass("IPM.Note") || m.IsClass("IPM.Schedule") || m.IsClass("REPORT") || m.IsClass("IPM.Post") {
		nativeHash = ""
	}
	// The two forms of a body can say different things.
	var shown string
	if c.Format != msg.FormatRTF {
		shown = htmltext.Plain(c.HTML)
	}
	h := sha256.New()
	for _, field := range [...]string{
		strings.ToLower(m.Class()), seconds(m.Date()), people(m.From()),
		people(m.Addresses(msg.To)...), people(m.Addresses(msg.Cc)...), people(m.Addresses(msg.Bcc)...),
		withoutSpace(m.Subject()), withoutSpace(c.Text), withoutSpace(shown), prop.VerbResponse.Or(m, ""),
		seconds(timeOf(m, prop.AppointmentStartWhole)), seconds(timeOf(m, prop.AppointmentEndWhole)), prop.Location.Or(m, ""),
		strings.Join(slices.Sorted(slices.Values(digests)), "\n"), nativeHash,
	} {
		fmt.Fprintf(h, "%d:%s", len(field), field)
	}
	return "1:" + hex.EncodeToString(h.Sum(nil))
}

// A conversation index has a header, and a block for each reply (MS-OXOMSG 2.2.1.3).
const (
	indexHeaderSize = 22
	indexBlockSize  = 5
)

// addThread names the conversation by its index or, without one, by the id of
// its first message.
func (mail *Mail) addThread(m *msg.Message) {
	index := prop.ConversationIndex.Or(m, nil)
	mail.ConversationIndex = hex.EncodeToString(index)
	if len(index) >= indexHeaderSize {
		mail.ThreadID, mail.ConversationTimes = hex.EncodeToString(index[:indexHeaderSize]), conversationTimes(index, mail.Sent)
		return
	}
	mail.ThreadID = MessageHash(cmp.Or(
		firstID(prop.InternetReferences.Or(m, m.Header("References"))), firstID(prop.InReplyToId.Or(m, m.Header("In-Reply-To"))), mail.MessageID))
}

// conversationTimes decodes an index. It returns nil unless the times are in
// order, after Exchange was made, and not much after the message was sent.
func conversationTimes(index []byte, sent time.Time) []time.Time {
	// The header has the top 48 bits of a time. Newer writers put a byte before
	// the top 40, but count the first step as if they had not.
	base := binary.BigEndian.Uint64(index) &^ 0xFFFF
	start := base
	if index[0] == 1 && index[1] == 1 {
		start = base << 8
	}
	const stepRange = 1 << 54
	times := []time.Time{wire.FromFiletime(start)}
	for block := range slices.Chunk(index[indexHeaderSize:], indexBlockSize) {
		if len(block) < indexBlockSize {
			return nil
		}
		step := uint64(binary.BigEndian.Uint32(block))
		base += step & (1<<31 - 1) << (18 + 5*(step>>31))
		times = append(times, wire.FromFiletime(start+(base-start)%stepRange))
	}
	latest := time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)
	if !sent.IsZero() {
		latest = sent.Add(24 * time.Hour)
	}
	if times[0].Year() < 1993 || times[len(times)-1].After(latest) || !slices.IsSortedFunc(times, time.Time.Compare) {
		return nil
	}
	for i := range times {
		times[i] = times[i].Truncate(time.Second)
	}
	return times
}
