package cms

import (
	"crypto/x509"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

const oidOrganization = "2.5.4.10"

// constraints are the name constraints of an issuer (RFC 5280 4.2.1.10), with
// their values in canonical form.
type constraints struct {
	permitted, excluded []generalName
}

func parseConstraints(der []byte) (constraints, error) {
	fields := newTree(der).field(tagSequence)
	var c constraints
	c.permitted = fields.optional(tagContext).subtrees()
	c.excluded = fields.optional(tagContext + 1).subtrees()
	return c, fields.err()
}

func (e *element) subtrees() []generalName {
	var subtrees []generalName
	for e.more() {
		fields := e.field(tagSequence)
		subtree := fields.generalName()
		if minimum := fields.optional(tagContext); integer(minimum.content).Sign() != 0 || fields.more() {
			e.fail("a subtree has a minimum or a maximum")
		}
		switch subtree.form {
		case formEmail, formDNS, formURI:
			subtree.value = canonicalSubtree(subtree.value)
		case formDirectory:
			name, err := canonicalName([]byte(subtree.value))
			if err != nil {
				e.fail("a directory name is not valid")
			}
			subtree.value = name
		}
		subtrees = append(subtrees, subtree)
	}
	return subtrees
}

func canonicalSubtree(text string) string {
	if strings.Contains(text, "@") {
		// "@example.com" is an old way to write "example.com".
		return strings.TrimPrefix(CanonicalAddress(text), "@")
	}
	return canonicalDomain(text)
}

// statedNames returns every name that a certificate states for its subject.
func statedNames(c *x509.Certificate, isSigner bool) ([]generalName, error) {
	names, err := alternativeNames(c)
	if err != nil {
		return nil, err
	}
	if subject := newTree(c.RawSubject).field(tagSequence); subject.more() {
		names = append(names, generalName{formDirectory, string(c.RawSubject)})
	}
	var addresses []generalName
	for _, name := range names {
		if name.form == formDirectory {
			for _, address := range addressesIn([]byte(name.value), isSigner) {
				addresses = append(addresses, generalName{formEmail, address})
			}
		}
	}
	return append(names, addresses...), nil
}

// addressesIn returns the addresses in a distinguished name. With shown it adds
// those inside the text that is shown as a signer's name, as in "Ann
// <ann@example.com>", which a reader would take for the signer's address.
func addressesIn(der []byte, shown bool) []string {
	addresses := attributeTexts(der, oidEmailAddress, oidRFC822Mailbox)
	if !shown {
		return addresses
	}
	separates := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`<>()[],;:"'`, r) }
	for _, text := range attributeTexts(der, oidCommonName, oidOrganization) {
		for word := range strings.FieldsFuncSeq(text, separates) {
			if local, domain, _ := strings.Cut(word, "@"); local != "" && strings.Contains(domain, ".") {
				addresses = append(addresses, word)
			}
		}
	}
	return addresses
}

// check returns why a name is not allowed, or nil.
func (c constraints) check(name generalName) error {
	applies := func(subtree generalName) bool {
		return subtree.form == name.form && (name.form != formOther || subtree.value == name.value)
	}
	limited := slices.ContainsFunc(c.permitted, applies)
	if !limited && !slices.ContainsFunc(c.excluded, applies) {
		return nil
	}
	isWithin := matcher(name)
	if isWithin == nil {
		return fmt.Errorf("%s cannot be checked against the name constraints", name)
	}
	contains := func(subtree generalName) bool { return applies(subtree) && isWithin(subtree.value) }
	if limited && !slices.ContainsFunc(c.permitted, contains) {
		return fmt.Errorf("%s is outside the name constraints", name)
	}
	if slices.ContainsFunc(c.excluded, contains) {
		return fmt.Errorf("%s is excluded by the name constraints", name)
	}
	return nil
}

// matcher returns a function that says whether a name is within a subtree of its
// form. It returns nil for a name that is malformed or of an unknown form.
func matcher(name generalName) func(subtree string) bool {
	switch name.form {
	case formEmail:
		address := CanonicalAddress(name.value)
		local, host, _ := strings.Cut(address, "@")
		// A second @, a space or a NUL could make a reader see another address.
		if local == "" || !isHost(host) || strings.ContainsFunc(local, isUnclear) {
			return nil
		}
		return func(subtree string) bool { return subtree == address || hostWithin(host, subtree) }
	case formDNS:
		host := "." + canonicalDomain(name.value)
		return func(subtree string) bool {
			parent, isSuffix := strings.CutSuffix(host, subtree)
			return isSuffix && (subtree == "" || strings.HasSuffix(parent, ".") || subtree[0] == '.' && parent != "")
		}
	case formURI:
		u, err := url.Parse(name.value)
		if err != nil || u.Hostname() == "" {
			return nil
		}
		host := canonicalDomain(u.Hostname())
		return func(subtree string) bool { return hostWithin(host, subtree) }
	case formIP:
		return func(subtree string) bool { return ipWithin(name.value, subtree) }
	case formDirectory:
		canonical, err := canonicalName([]byte(name.value))
		if err != nil {
			return nil
		}
		return func(subtree string) bool { return strings.HasPrefix(canonical, subtree) }
	}
	return nil
}

func isUnclear(r rune) bool {
	return unicode.IsSpace(r) || !unicode.IsGraphic(r) || strings.ContainsRune("<>,;", r)
}

// isHost reports whether a canonical domain is only labels of ASCII.
func isHost(domain string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyz0123456789-_"
	for label := range strings.SplitSeq(domain, ".") {
		if label == "" || strings.Trim(label, allowed) != "" {
			return false
		}
	}
	return true
}

// hostWithin serves addresses and URIs: "example.com" is that host alone, and
// ".example.com" is all hosts below it.
func hostWithin(host, subtree string) bool {
	return subtree == "" || host == subtree || subtree[0] == '.' && strings.HasSuffix(host, subtree)
}

// ipWithin takes a subtree that is an address and then a mask.
func ipWithin(ip, subtree string) bool {
	if len(subtree) != 2*len(ip) {
		return false
	}
	for i := range len(ip) {
		if (ip[i]^subtree[i])&subtree[len(ip)+i] != 0 {
			return false
		}
	}
	return true
}

// String describes the name for an error.
func (n generalName) String() string {
	switch n.form {
	case formEmail:
		return fmt.Sprintf("the address %.100q", n.value)
	case formDNS, formURI:
		return fmt.Sprintf("the name %.100q", n.value)
	case formDirectory:
		return "the directory name"
	case formIP:
		return "an IP address"
	}
	return "an alternative name"
}
