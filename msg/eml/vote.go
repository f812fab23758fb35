package eml

import (
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Internet mail has no fields for voting: Exchange sends it as TNEF.
const (
	voteField    = "X-Oxmsg-Vote"
	buttonsField = "X-Oxmsg-Voting-Buttons"
)

// votingOf returns nil for a message without buttons or a vote.
func votingOf(m *msg.Message) *item.Voting {
	if !prop.VerbResponse.Has(m) && !prop.VerbStream.Has(m) {
		return nil
	}
	v, _ := item.ReadVoting(m) // the message keeps an error in reading
	return v
}

func (h *headerWriter) voting() {
	v := votingOf(h.m)
	if v == nil {
		return
	}
	if v.Response != "" {
		h.Text(voteField, v.Response)
	}
	if len(v.Options) > 0 {
		h.Phrases(buttonsField, v.Options)
	}
}

// readVoting restores the buttons and the vote that [Write] states, and takes
// its lines about them out of the body.
func (r *reader) readVoting(m *msg.Message, h mime.Header) error {
	v := &item.Voting{Response: r.text(h.Get(voteField))}
	for _, option := range mime.ParsePhrases(h.Get(buttonsField), r.codePage) {
		v.Options = append(v.Options, clean(option))
	}
	if v.Response == "" && len(v.Options) == 0 {
		return nil
	}
	const buttonCost = 512
	if err := r.spend(len(v.Options) * buttonCost); err != nil {
		return err
	}
	if err := v.Apply(m); err != nil {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: "the voting buttons stay in the headers: " + err.Error()})
		return nil //nolint:nilerr // it has become a warning
	}
	textStart, htmlStart := formatDetails(v.Details())
	text, found := strings.CutPrefix(prop.Body.Or(m, ""), textStart)
	if !found {
		return nil
	}
	page, err := m.HTML()
	if err == nil {
		m.SetBody(text, strings.Replace(page, htmlStart, "", 1))
	}
	return err
}
