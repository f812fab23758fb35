package main

import (
	"context"
	"errors"
	"path"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// decrypt opens the message, and those in it, as far as the keys allow. Closing
// the result closes m.
func decrypt(ctx context.Context, m *msg.Message, keys *smime.Options) (*msg.Message, error) {
	if len(keys.Keys) == 0 {
		return m, nil
	}
	opened, err := smime.Decrypt(ctx, m, keys)
	if errors.Is(err, smime.ErrNoKey) {
		return m, nil
	} else if err != nil {
		return nil, err
	}
	for _, a := range opened.Attachments() {
		if a.Message() == nil {
			continue
		}
		inner, err := decrypt(ctx, a.Message(), keys)
		if err != nil {
			return nil, errors.Join(err, opened.Close())
		}
		if inner != a.Message() {
			opened.Own(inner)
			a.SetMessage(inner)
		}
	}
	return opened, nil
}

// sealed reports the messages that were passed on without being opened.
func sealed(m *msg.Message) []oxmsg.Warning {
	var found []oxmsg.Warning
	switch smime.Detect(m) {
	case smime.Encrypted:
		const text = "the content is encrypted, and is passed on whole; a fitting --cert and --key would open it"
		found = append(found, oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text})
	case smime.RightsManaged:
		const text = "the content is rights-managed, and is passed on whole"
		found = append(found, oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text})
	}
	for _, a := range m.Attachments() {
		if inner := a.Message(); inner != nil {
			for _, w := range sealed(inner) {
				w.Path = path.Join(a.Name(), w.Path)
				found = append(found, w)
			}
		}
	}
	return found
}
