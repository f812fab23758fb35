package compose

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// replyPrefixes are what mail programs put before the subject of a reply or forward, in
// many languages. Any other word before a colon, as in "HR: Leave", is the author's.
var replyPrefixes = strings.Fields(`re fw fwd aw wg sv vs vb vl antw doorst tr rv enc res r i odp pd vá ynt ilt
	απ πρθ σχετ отв ответ пересл השב הועבר رد 回复 答复 转发 回覆 轉寄 返信 転送 회신 전달`)

// withoutPrefixes returns a subject without its leading "RE:", "Fwd:", "Re[2]:" and the like.
func withoutPrefixes(subject string) string {
	for {
		subject = strings.TrimSpace(subject)
		end := strings.IndexAny(subject, ":：")
		if end < 0 {
			return subject
		}
		word := strings.ToLower(strings.TrimRight(subject[:end], "[]()0123456789 \u00A0"))
		if !slices.Contains(replyPrefixes, word) {
			return subject
		}
		subject = strings.TrimLeft(subject[end:], ":：")
	}
}

func setSubject(draft *msg.Message, prefix, original string) {
	draft.SetSubject(prefix + withoutPrefixes(original))
}

// continueThread dates a finished draft, and makes it the next message of a conversation,
// for Internet mail (RFC 5322 3.6.4) and for Outlook.
func continueThread(draft, parent *msg.Message, written time.Time) {
	if !written.IsZero() {
		draft.SetModificationTime(written)
	}
	ancestors := parent.References()
	if len(ancestors) == 0 {
		ancestors = strings.Fields(parent.InReplyTo())
	}
	draft.SetInReplyTo(parent.MessageID())
	if id := draft.InReplyTo(); id != "" {
		ancestors = append(slices.DeleteFunc(ancestors, func(other string) bool { return other == id }), id)
	}
	// A long list keeps the first message and the latest ones (RFC 5537 3.4.4).
	const mostReferences = 20
	if len(ancestors) > mostReferences {
		ancestors = slices.Delete(ancestors, 1, len(ancestors)-mostReferences+1)
	}
	draft.SetReferences(ancestors...)
	if topic := prop.ConversationTopic.Or(parent, ""); topic != "" && strings.HasSuffix(draft.Subject(), topic) {
		prop.ConversationTopic.Put(draft, topic)
	}
	index := prop.ConversationIndex.Or(parent, nil)
	if len(index) < indexHeaderSize || (len(index)-indexHeaderSize)%indexBlockSize != 0 {
		guid := digest(parent.MessageID(), parent.Subject(), parent.From().String())
		index = mapi.NewConversationIndex(parent.Date(), guid)
	}
	own := digest(draft.From().String(), prop.DisplayTo.Or(draft, ""), prop.Body.Or(draft, ""))
	prop.ConversationIndex.Put(draft, childIndex(index, written, own[0]))
}

// digest stands in for a random number, so that the same calls give the same bytes.
func digest(texts ...string) []byte {
	sum := sha256.New()
	for _, text := range texts {
		fmt.Fprintf(sum, "%d:%s", len(text), text)
	}
	return sum.Sum(nil)[:16]
}

// A conversation index has a header, and a block for each reply (MS-OXOMSG 2.2.1.3).
const (
	indexHeaderSize = 22
	indexBlockSize  = 5
)

// childIndex adds the block of a reply.
func childIndex(parent []byte, written time.Time, random byte) []byte {
	start := binary.BigEndian.Uint64(parent) &^ 0xFFFF
	var delta uint64
	if now := wire.ToFiletime(written); now > start {
		delta = now - start
	}
	const coarse = 1 << 31
	block := uint32(delta>>18) &^ coarse
	if delta>>32&0x00FE0000 != 0 {
		block = uint32(delta>>23) | coarse
	}
	return append(binary.BigEndian.AppendUint32(slices.Clone(parent), block), random)
}
