package item

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// Reactions are the emoji that people put on a message in Microsoft 365. No
// specification describes them.
type Reactions struct {
	// Current has each person's latest reaction, timed to the minute.
	Current []Reaction `json:"current,omitempty"`
	// History has all that the mailbox's owner chose, in order.
	History []Reaction `json:"history,omitempty"`
}

// A Reaction is one person's response to a message.
type Reaction struct {
	// Type is "like", "heart", "celebrate", "laugh", "surprised", "sad" or else
	// the emoji itself. In a history it is empty for a reaction taken back.
	Type  string    `json:"type,omitempty"`
	Name  string    `json:"name,omitempty"`
	Email string    `json:"email,omitempty"`
	Time  time.Time `json:"time,omitzero"`
}

var (
	reactionTypes = []string{"like", "heart", "celebrate", "laugh", "surprised", "sad"}
	reactionEmoji = []string{"👍", "❤", "🎉", "😆", "😲", "😢"}
	reactionSet   = uuid.UUID{
		0x41, 0xF2, 0x8F, 0x13, 0x83, 0xF4, 0x41, 0x14, 0xA5, 0x84, 0xEE, 0xDB, 0x5A, 0x6B, 0x0B, 0xFF,
	}
)

// The names of the properties, and the fixed values in them.
const (
	reactionsSummary = "ReactionsSummary"
	reactionsBlob    = "MapiReactionsBlob"
	reactionsCount   = "ReactionsCount"
	ownerHistory     = "OwnerReactionHistory"
	olderHistory     = "ReactionsHistory"

	summaryMark       = 'v'
	summaryVersion    = 1
	reactionWithdrawn = "0"
	ticksPerMinute    = 600_000_000
)

func reactionKey[T prop.Native](name string) prop.Key[T] {
	return prop.NewKey[T](prop.Named(namedprops.Named(reactionSet, name)))
}

// ReadReactions returns the reactions to a message, or nil if it has none.
func ReadReactions(m *msg.Message) (*Reactions, error) {
	r := &Reactions{
		Current: loadReactions(m, reactionsSummary, reactionsBlob),
		History: loadReactions(m, ownerHistory, olderHistory),
	}
	if len(r.Current)+len(r.History) == 0 {
		r = nil
	}
	return finished(m, r)
}

// loadReactions reads the first of some properties that the message has.
func loadReactions(m *msg.Message, names ...string) []Reaction {
	for _, name := range names {
		data := reactionKey[[]byte](name).Or(m, nil)
		if len(data) == 0 {
			continue
		}
		parse := parseReactionJSON
		if data[0] == summaryMark {
			parse = parseReactionSummary
		}
		all, err := parse(data)
		if err != nil {
			m.Warn(oxmsg.Warning{
				Kind: oxmsg.Unsupported, Text: "the reactions in " + name + " are not understood: " + err.Error(),
			})
		}
		if err == nil || len(all) > 0 {
			return all
		}
	}
	return nil
}

// parseReactionSummary returns the reactions before any fault, too. After the
// version come counts, each an emoji, "=" and 16 bits, up to a zero. Each
// reaction is then a byte of flags, the minutes since 1601, and "emoji,name,
// address," with a terminator.
func parseReactionSummary(data []byte) ([]Reaction, error) {
	c := wire.NewCursor(data)
	c.Skip(2)
	for b := c.U8(); b != 0; b = c.U8() {
		if b == '=' {
			c.Skip(2)
		}
	}
	var all []Reaction
	for c.Len() > 0 {
		c.Skip(1)
		minutes, text := c.U32(), c.Terminated(1)
		if c.Err() != nil {
			break
		}
		emoji, person, _ := strings.Cut(strings.ToValidUTF8(string(text), "\uFFFD"), ",")
		r := Reaction{Type: translate(emoji, reactionEmoji, reactionTypes)}
		if t := wire.FromFiletime(uint64(minutes) * ticksPerMinute); mapi.IsTime(t) {
			r.Time = t
		}
		r.Name, r.Email = splitReactor(person)
		all = append(all, r)
	}
	return all, c.Err()
}

// splitReactor parts "name,address,", where the name may hold commas.
func splitReactor(s string) (name, email string) {
	s = strings.TrimSuffix(s, ",")
	i := strings.LastIndexByte(s, ',')
	if i < 0 {
		return s, ""
	}
	return s[:i], s[i+1:]
}

// translate returns what stands in one list where s stands in another, or s.
func translate(s string, from, to []string) string {
	bare := strings.ToLower(strings.TrimSuffix(s, "\uFE0F"))
	if i := slices.Index(from, bare); i >= 0 {
		return to[i]
	}
	return s
}

// A reactionRecord is a reaction in the properties that hold JSON.
type reactionRecord struct{ Type, Name, Email, DateTime string }

// parseReactionJSON reads a list of records, bare or inside an object.
func parseReactionJSON(data []byte) ([]Reaction, error) {
	var blob struct{ Reactions []reactionRecord }
	data = bytes.Trim(data, "\x00\uFEFF \t\r\n")
	var err error
	if bytes.HasPrefix(data, []byte("[")) {
		err = json.Unmarshal(data, &blob.Reactions)
	} else {
		err = json.Unmarshal(data, &blob)
	}
	var all []Reaction
	for _, record := range blob.Reactions {
		r := Reaction{
			Type: translate(record.Type, reactionTypes, reactionTypes), Name: record.Name, Email: record.Email,
		}
		if r.Type == reactionWithdrawn {
			r.Type = ""
		}
		if t, err := time.Parse(time.RFC3339, record.DateTime); err == nil && mapi.IsTime(t.UTC()) {
			r.Time = t.UTC()
		}
		all = append(all, r)
	}
	return all, err
}

// Apply gives the message these reactions. Nil removes them all. It fails with
// [oxmsg.ErrInvalid] for text that the stored form cannot hold.
func (r *Reactions) Apply(m *msg.Message) error {
	if r == nil {
		r = &Reactions{}
	}
	summary, err := reactionSummary(r.Current)
	if err != nil {
		return err
	}
	history, err := reactionJSON(r.History)
	if err != nil {
		return err
	}
	if !slices.Equal(r.Current, loadReactions(m, reactionsSummary, reactionsBlob)) {
		storeList(m, reactionKey[[]byte](reactionsSummary), summary, len(r.Current))
		store(m, reactionKey[int32](reactionsCount), int32(len(r.Current)))
		reactionKey[[]byte](reactionsBlob).Remove(m)
	}
	if !slices.Equal(r.History, loadReactions(m, ownerHistory, olderHistory)) {
		storeList(m, reactionKey[[]byte](ownerHistory), history, len(r.History))
		reactionKey[[]byte](olderHistory).Remove(m)
	}
	return m.Err()
}

func reactionSummary(all []Reaction) ([]byte, error) {
	var (
		records wire.Builder
		kinds   []string
		counts  = make(map[string]int)
	)
	for _, r := range all {
		emoji := translate(r.Type, reactionTypes, reactionEmoji)
		if strings.ContainsAny(emoji, ",=\x00") || strings.ContainsAny(r.Email, ",\x00") ||
			strings.Contains(r.Name, "\x00") {
			return nil, fmt.Errorf("%w: the reaction %q of %q holds a separator", oxmsg.ErrInvalid, r.Type, r.Email)
		}
		if err := checkTimes(r.Time); err != nil {
			return nil, err
		}
		counts[emoji]++
		if counts[emoji] == 1 {
			kinds = append(kinds, emoji)
		}
		records.U8(0)
		records.U32(uint32(wire.ToFiletime(r.Time) / ticksPerMinute))
		records.Bytes([]byte(emoji + "," + r.Name + "," + r.Email + ",\x00"))
	}
	b := wire.Builder{summaryMark, summaryVersion}
	for _, emoji := range kinds {
		b.Bytes([]byte(emoji + "="))
		b.U16(uint16(min(counts[emoji], math.MaxUint16)))
	}
	b.U8(0)
	return append(b, records...), nil
}

func reactionJSON(all []Reaction) ([]byte, error) {
	records := make([]reactionRecord, len(all))
	for i, r := range all {
		if err := checkTimes(r.Time); err != nil {
			return nil, err
		}
		if r.Type == "" {
			r.Type = reactionWithdrawn
		}
		records[i] = reactionRecord{r.Type, r.Name, r.Email, r.Time.UTC().Format(time.RFC3339Nano)}
	}
	return json.Marshal(records)
}
