package item

import (
	"fmt"
	"math"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Voting is the voting buttons of a message, or the vote that a reply casts
// (MS-OXOMSG 2.2.1.74 and 2.2.1.75).
type Voting struct {
	// Options are the texts of the buttons, each of 1 to 255 UTF-16 units.
	Options []string `json:"options,omitempty"`
	// Response is the option that the sender of a reply chose.
	Response string `json:"response,omitempty"`
}

// The fixed values of PidLidVerbStream.
const (
	verbsVersion        = 0x0102
	verbsUnicodeVersion = 0x0104
	verbVote            = 4
	verbPromptToSend    = 2
	// verbTailSize is the size of the fields after a verb's strings.
	verbTailSize = 29
	longestVerb  = math.MaxUint8
)

// A verb is one action of a form. Outlook lists Reply, Forward and the like
// before the votes.
type verb struct {
	isVote bool
	name   string
	// option and extras are its two stored structures.
	option, extras []byte
}

// ReadVoting returns the buttons or the vote of a message, or nil if it has
// neither.
func ReadVoting(m *msg.Message) (*Voting, error) {
	v := &Voting{Options: voteNames(loadVerbs(m)), Response: prop.VerbResponse.Or(m, "")}
	if len(v.Options) == 0 && v.Response == "" {
		v = nil
	}
	return finished(m, v)
}

func voteNames(verbs []verb) []string {
	var names []string
	for _, v := range verbs {
		if v.isVote && v.name != "" {
			names = append(names, v.name)
		}
	}
	return names
}

func loadVerbs(m *msg.Message) []verb {
	stream := prop.VerbStream.Or(m, nil)
	if len(stream) == 0 {
		return nil
	}
	verbs, err := parseVerbs(stream, m.CodePage())
	if err != nil {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Malformed, Text: "the voting buttons are damaged: " + err.Error()})
	}
	return verbs
}

// parseVerbs returns the verbs before any fault, too.
func parseVerbs(stream []byte, codePage int) ([]verb, error) {
	c := wire.NewCursor(stream)
	c.Skip(2)
	var verbs []verb
	for count := c.U32(); count > 0; count-- {
		start := c.Offset()
		v := verb{isVote: c.U32() == verbVote, name: codepage.Decode(codePage, c.Bytes(int(c.U8())))}
		for range 3 { // the class of the response, the name of its form, its subject prefix
			c.Skip(int(c.U8()))
		}
		c.Skip(verbTailSize)
		if c.Err() != nil {
			return verbs, c.Err()
		}
		v.option = stream[start:c.Offset()]
		verbs = append(verbs, v)
	}
	// Outlook before 2003 ends here.
	if c.Len() < 2 || c.U16() != verbsUnicodeVersion {
		return verbs, c.Err()
	}
	for i := range verbs {
		start := c.Offset()
		name := c.Bytes(2 * int(c.U8()))
		c.Skip(2 * int(c.U8()))
		if c.Err() != nil {
			break
		}
		verbs[i].name, verbs[i].extras = codepage.DecodeUTF16(name), stream[start:c.Offset()]
	}
	return verbs, c.Err()
}

// Apply gives the message these buttons and this vote. A nil Voting removes
// both. It fails with [oxmsg.ErrInvalid] for an option that is empty or too
// long.
func (v *Voting) Apply(m *msg.Message) error {
	if v == nil {
		v = &Voting{}
	}
	for _, option := range v.Options {
		if n := len(codepage.AppendUTF16(nil, option)) / 2; n == 0 || n > longestVerb {
			return fmt.Errorf("%w: a voting option has %d characters, not 1 to %d", oxmsg.ErrInvalid, n, longestVerb)
		}
	}
	store(m, prop.VerbResponse, v.Response)
	if verbs := loadVerbs(m); !slices.Equal(voteNames(verbs), v.Options) {
		verbs = slices.DeleteFunc(verbs, func(v verb) bool { return v.isVote })
		for i, option := range v.Options {
			verbs = append(verbs, newVote(option, i+1, m.CodePage()))
		}
		storeList(m, prop.VerbStream, verbStream(verbs), len(verbs))
	}
	return m.Err()
}

func newVote(name string, id, codePage int) verb {
	narrow, _ := codepage.Encode(codePage, name)
	if len(narrow) > longestVerb {
		narrow, _ = codepage.Encode(codepage.ASCII, name)
	}
	var b wire.Builder
	b.U32(verbVote)
	for _, text := range [...][]byte{narrow, []byte("IPM.Note"), nil, narrow} {
		b.U8(uint8(len(text)))
		b.Bytes(text)
	}
	b.Zeros(4 + 1 + 4)
	for _, field := range [...]int32{1, verbPromptToSend, 2, int32(id), -1} {
		b.I32(field)
	}
	return verb{isVote: true, name: name, option: b}
}

func verbStream(verbs []verb) []byte {
	var b wire.Builder
	b.U16(verbsVersion)
	b.U32(uint32(len(verbs)))
	for _, v := range verbs {
		b.Bytes(v.option)
	}
	b.U16(verbsUnicodeVersion)
	for _, v := range verbs {
		b.Bytes(v.extras)
		if v.extras != nil {
			continue
		}
		wide := codepage.AppendUTF16(nil, v.name)
		wide = wide[:min(len(wide), 2*longestVerb)]
		for range 2 {
			b.U8(uint8(len(wide) / 2))
			b.Bytes(wide)
		}
	}
	return b
}
