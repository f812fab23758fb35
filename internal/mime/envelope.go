package mime

import (
	"strings"
	"unicode"
)

// EnvelopeAddress returns an address as the commands of SMTP take it, and reports
// whether it can be one. Only a local part beyond ASCII needs SMTPUTF8 (RFC 6531).
func EnvelopeAddress(email string) (string, bool) {
	if strings.ContainsFunc(email, unicode.IsControl) {
		return "", false
	}
	if address, legal := legalAddress(email); legal {
		return address, true
	}
	asLetter := func(r rune) rune {
		if r > unicode.MaxASCII && !unicode.IsSpace(r) {
			return 'x'
		}
		return r
	}
	local, domain, _ := strings.Cut(email, "@")
	return email, isDotAtom(strings.Map(asLetter, local)) && isDotAtom(strings.Map(asLetter, domain))
}
