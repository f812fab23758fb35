package export

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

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
		mail.ThreadID = hex.EncodeToString(index[:indexHeaderSize])
		mail.ConversationTimes = conversationTimes(index, mail.Sent)
		return
	}
	mail.ThreadID = MessageHash(cmp.Or(firstID(references(m)), firstID(inReplyTo(m)), mail.MessageID))
}

func references(m *msg.Message) string { return prop.InternetReferences.Or(m, m.Header("References")) }

func inReplyTo(m *msg.Message) string { return prop.InReplyToId.Or(m, m.Header("In-Reply-To")) }

// mostReferences bounds what the plan holds for one message. Mail programs shorten
// the list long before that.
const mostReferences = 64

// threadKeys returns what a message may share with the others of its thread.
func threadKeys(m *msg.Message) []stage.Key {
	var keys []stage.Key
	index := prop.ConversationIndex.Or(m, nil)
	// Some programs fill in an index whose GUID is all zeros.
	const guidStart = 6
	if len(index) >= indexHeaderSize && [16]byte(index[guidStart:]) != [16]byte{} {
		keys = append(keys, stage.NewKey("index", string(index[:indexHeaderSize])))
	}
	ids := slices.Concat(messageIDs(m.MessageID()), messageIDs(inReplyTo(m)), messageIDs(references(m)))
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		keys = append(keys, stage.NewKey("id", id))
	}
	return keys
}

// messageIDs returns the ids in a field without their brackets. Of a long list it keeps
// the first, which started the thread, and the latest.
func messageIDs(field string) []string {
	var ids []string
	for {
		before, after, closed := strings.Cut(field, ">")
		if !closed {
			break
		}
		field = after
		start := strings.LastIndexByte(before, '<')
		if id := withoutSpace(before[start+1:]); start >= 0 && strings.Trim(id, "@") != "" {
			ids = append(ids, id)
		}
		if len(ids) > mostReferences {
			ids = slices.Delete(ids, 1, 2)
		}
	}
	return ids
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
	inOrder := slices.IsSortedFunc(times, time.Time.Compare)
	if !inOrder || times[0].Year() < 1993 || times[len(times)-1].After(latest) {
		return nil
	}
	for i := range times {
		times[i] = times[i].Truncate(time.Second)
	}
	return times
}
