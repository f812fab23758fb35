package smime

import (
	"cmp"
	"errors"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
)

// summarize returns the text of [Signature.Summary] for a message with the
// addresses of an author and a sender.
func (s *Signature) summarize(from, sender string) string {
	findings := []string{s.matchText(), s.trustText()}
	if s.Certificate != nil {
		switch {
		case from == "" && sender == "":
			findings = append(findings, "the message has no sender's address to compare")
		case !s.IsSender:
			findings = append(findings, "the signer is not the sender")
		case from != "" && indexAddress([]string{s.Email}, from) < 0:
			findings = append(findings, "the signer is not the sender in From, only the one in Sender")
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
