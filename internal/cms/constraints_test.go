package cms

import (
	"crypto/x509"
	"encoding/asn1"
	"testing"
)

var (
	commonName   = asn1.ObjectIdentifier{2, 5, 4, 3}
	organization = asn1.ObjectIdentifier{2, 5, 4, 10}
	emailAddress = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 1}
	utf8Mailbox  = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 8, 9}
	principal    = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 20, 2, 3}
)

func attribute(id asn1.ObjectIdentifier, tag byte, value string) []byte {
	return encode(tagSet, encode(tagSequence, sure(asn1.Marshal(id)), encode(tag, []byte(value))))
}

func distinguished(attributes ...[]byte) []byte { return encode(tagSequence, attributes...) }

func subject(attributes ...[]byte) change {
	return func(c *x509.Certificate) { c.RawSubject = distinguished(attributes...) }
}

func general(form byte, value string) []byte { return encode(0x80+form, []byte(value)) }

func directory(attributes ...[]byte) []byte {
	return encode(tagContext+formDirectory, distinguished(attributes...))
}

func other(id asn1.ObjectIdentifier, value string) []byte {
	return encode(tagContext, sure(asn1.Marshal(id)), encode(tagContext, encode(tagUTF8String, []byte(value))))
}

func alternative(names ...[]byte) change {
	return critical(asn1.ObjectIdentifier{2, 5, 29, 17}, encode(tagSequence, names...))
}

func constrained(list byte, subtrees ...[]byte) change {
	var all []byte
	for _, base := range subtrees {
		all = append(all, encode(tagSequence, base)...)
	}
	return critical(asn1.ObjectIdentifier{2, 5, 29, 30}, encode(tagSequence, encode(tagContext+list, all)))
}

func permits(subtrees ...[]byte) change  { return constrained(0, subtrees...) }
func excludes(subtrees ...[]byte) change { return constrained(1, subtrees...) }

// placesOf returns the ways in which a certificate can state an address.
func placesOf(address string) map[string]change {
	inName := attribute(emailAddress, tagIA5String, address)
	return map[string]change{
		"rfc822Name":       alternative(general(formEmail, address)),
		"second rfc822":    alternative(general(formEmail, "ann@corp.example"), general(formEmail, address)),
		"SmtpUTF8Mailbox":  alternative(other(utf8Mailbox, address)),
		"subject":          subject(inName),
		"subject in UTF-8": subject(attribute(emailAddress, tagUTF8String, address)),
		"directory name":   alternative(directory(inName)),
		"common name":      subject(attribute(commonName, tagUTF8String, "Ann <"+address+">")),
		"subject, beside a good alternative": func(c *x509.Certificate) {
			subject(inName)(c)
			alternative(general(formEmail, "ann@corp.example"))(c)
		},
	}
}

func TestConstraintsHoldWhereverAnAddressIsStated(t *testing.T) {
	rules := map[string]change{
		"outside":  permits(general(formEmail, "corp.example")),
		"excluded": excludes(general(formEmail, "bank.example")),
	}
	for reason, rule := range rules {
		for level, name := range []string{"Root", "Middle", "Sub"} {
			var at [3]change
			at[level] = rule
			root := issue("Root", nil, authority, at[0])
			middle := issue("Middle", root, authority, at[1])
			sub := issue("Sub", middle, authority, at[2])
			for place, forged := range placesOf("ceo@bank.example") {
				t.Run(reason+" at "+name+" in "+place, func(t *testing.T) {
					ann, ceo := issue("Ann", sub, placesOf("ann@corp.example")[place]), issue("CEO", sub, forged)
					for _, trust := range []Trust{{Authorities: list(root)}, {Authorities: list(sub, root)}} {
						expect(t, trust, ann, list(middle, sub), "")
						expect(t, trust, ceo, list(middle, sub), `"ceo@bank.example" is `+reason)
					}
					expect(t, poolOf(root), ann, list(middle, sub), "")
					expect(t, poolOf(root), ceo, list(middle, sub), "ceo@bank.example")
				})
			}
		}
	}
}

func TestWhatIsWithinASubtree(t *testing.T) {
	email := func(s string) []byte { return general(formEmail, s) }
	company := attribute(organization, tagUTF8String, "Example Ltd")
	ann := attribute(commonName, tagUTF8String, "Ann")
	network := general(formIP, "\xC0\x00\x02\x00\xFF\xFF\xFF\x00")
	for name, c := range map[string]struct {
		subtree, name []byte
		within        bool
	}{
		"host in another case": {email("corp.example"), email("ann@CORP.example"), true},
		"host with final dot":  {email("corp.example"), email("ann@corp.example."), true},
		"below a host":         {email("corp.example"), email("ann@a.corp.example"), false},
		"below a domain":       {email(".corp.example"), email("ann@a.corp.example"), true},
		"the domain itself":    {email(".corp.example"), email("ann@corp.example"), false},
		"same ending":          {email("corp.example"), email("ann@evilcorp.example"), false},
		"mailbox":              {email("ann@corp.example"), email(`"Ann"@corp.example`), true},
		"other mailbox":        {email("ann@corp.example"), email("joann@corp.example"), false},
		"Unicode domain":       {email("xn--bcher-kva.example"), other(utf8Mailbox, "zoë@bücher.example"), true},
		"DNS name":             {general(formDNS, "corp.example"), general(formDNS, "a.corp.example"), true},
		"other DNS name":       {general(formDNS, "corp.example"), general(formDNS, "acorp.example"), false},
		"URI":                  {general(formURI, ".corp.example"), general(formURI, "https://a.corp.example/"), true},
		"other URI":            {general(formURI, ".corp.example"), general(formURI, "https://bank.example/"), false},
		"IP address":           {network, general(formIP, "\xC0\x00\x02\x07"), true},
		"other IP address":     {network, general(formIP, "\xC0\x00\x03\x07"), false},
		"directory":            {directory(company), directory(company, ann), true},
		"directory respelt": {
			directory(company), directory(attribute(organization, tagPrintableString, " EXAMPLE  ltd"), ann), true,
		},
		"directory reordered": {directory(company), directory(ann, company), false},
		"longer organization": {
			directory(company), directory(attribute(organization, tagUTF8String, "Example Ltd/x")), false,
		},
	} {
		t.Run(name, func(t *testing.T) {
			ifPermitted, ifExcluded := "outside", ""
			if c.within {
				ifPermitted, ifExcluded = "", "excluded"
			}
			root := issue("Root", nil, authority, permits(c.subtree))
			expect(t, Trust{Authorities: list(root)}, issue("", root, alternative(c.name)), nil, ifPermitted)
			root = issue("Root", nil, authority, excludes(c.subtree))
			expect(t, Trust{Authorities: list(root)}, issue("", root, alternative(c.name)), nil, ifExcluded)
		})
	}
}

func TestUnclearAddressesDoNotPassConstraints(t *testing.T) {
	for _, rule := range []change{
		permits(general(formEmail, "corp.example")), excludes(general(formEmail, "bank.example")),
	} {
		root := issue("Root", nil, authority, rule)
		for _, address := range []string{
			"ceo@bank.example@corp.example", "ceo@bank.example\x00.corp.example", "ceo@bank.example ", "corp.example",
			"ceo@bank.example..", "ceo\u202e@corp.example",
		} {
			ceo := issue("", root, subject(attribute(emailAddress, tagUTF8String, address)))
			expect(t, Trust{Authorities: list(root)}, ceo, nil, "cannot be checked")
		}
	}
}

func TestDirectoryConstraintsHoldForSignerAndIssuers(t *testing.T) {
	in := func(company, name string) change {
		return subject(attribute(organization, tagUTF8String, company), attribute(commonName, tagUTF8String, name))
	}
	root := issue("Root", nil, authority, permits(directory(attribute(organization, tagUTF8String, "Example"))))
	inside, outside := issue("", root, authority, in("Example", "Sub")), issue("", root, authority, in("Bank", "Sub"))
	trust := Trust{Authorities: list(root)}
	expect(t, trust, issue("", inside, in("Example", "Ann")), list(inside), "")
	expect(t, trust, issue("", inside, in("Bank", "Ann")), list(inside), "outside")
	expect(t, trust, issue("", outside, in("Example", "Ann")), list(outside), "outside")
}

func TestSignerNamedAsItsIssuerIsStillConstrained(t *testing.T) {
	root := issue("Root", nil, authority, permits(general(formEmail, "corp.example")))
	ceo := issue("Root", root, alternative(general(formEmail, "ceo@bank.example")))
	expect(t, Trust{Authorities: list(root)}, ceo, nil, "outside")
}

func TestSignerThatIsAnAuthorityIsStillConstrained(t *testing.T) {
	root := issue("Root", nil, authority, permits(general(formEmail, "corp.example")))
	expect(t, Trust{Authorities: list(root)}, issue("ceo@bank.example", root, authority), nil, "outside")
}

func TestAddressesOfACertificate(t *testing.T) {
	ann := issue("", nil,
		subject(attribute(commonName, tagUTF8String, "d@example.com"),
			attribute(emailAddress, tagIA5String, "c@example.com")),
		alternative(general(formEmail, "a@example.com"), other(utf8Mailbox, "ß@example.com")))
	same(t, "addresses", Addresses(ann.Certificate), []string{"a@example.com", "ß@example.com", "c@example.com"})
}

func TestKelvinSignIsNoK(t *testing.T) {
	same(t, "address", CanonicalAddress("\u212Aim@Example.com"), "\u212Aim@example.com")
}

func TestConstraintOfAnUnknownFormRefusesOnlyNamesOfThatForm(t *testing.T) {
	root := issue("Root", nil, authority, permits(other(principal, "@corp.example")))
	trust := Trust{Authorities: list(root)}
	expect(t, trust, issue("Ann", root, alternative(general(formEmail, "ann@corp.example"))), nil, "")
	expect(t, trust, issue("Ann", root, alternative(other(principal, "ann@corp.example"))), nil, "cannot be checked")
}
