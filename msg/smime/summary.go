package smime

import (
	"cmp"
	"errors"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
)

// summarize returns the text of [Signature.Summary] for a signature of m.
func (s *Signature) summarize(m *msg.Message) string {
	findings := []string{s.matchText(), s.trustText()}
	if s.Certificate != nil {
		from, sender := m.From().Email, m.Sender().Email
		switch {
		case from == "" && sender == "":
			findings = append(findings, "the message has no sender's address to compare")
		case !s.IsSender:
			findings = append(findings, "the signer is not the sender")
		case !strings.EqualFold(s.Email, from):
			findings = append(findings, "the signer is not the sender named in From, but sent it on their behalf")
		}
	}
	signer := cmp.Or(msg.Address{Name: s.Name, Email: s.Email}.String(), "an unknown signer")
	return signer + " (" + strings.Join(findings, "; ") + ")"
}

func (s *Signature) matchText() string {
	switch {
	case s.Matches:
		return "the signature matches"
	case errors.Is(s.Err, oxmsg.ErrUnsupported):
		return "the signature cannot be checked"
	}
	return "the signature DOES NOT MATCH"
}

func (s *Signature) trustText() string {
	const unknown = "the signer is not known to be trusted"
	switch {
	case s.Trusted && s.Matches:
		return "the signer is trusted"
	case s.Trusted:
		// Anybody can copy a good certificate into a message.
		return unknown + ": the certificate is valid, but nothing ties it to this content"
	case s.Certificate == nil || errors.Is(s.TrustErr, errNoRoots):
		return unknown
	}
	return unknown + ": " + s.TrustErr.Error()
}

var errNoRoots = errors.New("no trusted roots are given")
