package cms

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
	"strings"
	"testing"
	"time"
)

// today is within the life of every certificate of the tests.
var today = time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)

// A change alters the template of a certificate.
type change func(*x509.Certificate)

// issue returns a new key with a certificate, which is self-signed if issuer is nil.
func issue(name string, issuer *Key, changes ...change) *Key {
	public, private, _ := ed25519.GenerateKey(nil)
	c := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: name},
		NotBefore: today.AddDate(-1, 0, 0), NotAfter: today.AddDate(1, 0, 0),
	}
	for _, apply := range changes {
		if apply != nil {
			apply(c)
		}
	}
	if issuer == nil {
		issuer = &Key{c, private}
	}
	der := sure(x509.CreateCertificate(rand.Reader, c, issuer.Certificate, public, issuer.PrivateKey))
	return &Key{sure(ParseCertificate(der)), private}
}

func authority(c *x509.Certificate) { c.IsCA, c.BasicConstraintsValid, c.MaxPathLen = true, true, -1 }

func critical(id asn1.ObjectIdentifier, value []byte) change {
	return func(c *x509.Certificate) {
		c.ExtraExtensions = append(c.ExtraExtensions, pkix.Extension{Id: id, Critical: true, Value: value})
	}
}

func list(keys ...*Key) []*x509.Certificate {
	var all []*x509.Certificate
	for _, k := range keys {
		all = append(all, k.Certificate)
	}
	return all
}

// expect checks that a certificate is trusted if reason is "", and else that it
// is distrusted for that reason.
func expect(t *testing.T, trust Trust, signer *Key, others []*x509.Certificate, reason string) {
	t.Helper()
	trust.Time = today
	distrust, err := trust.Verify(signer.Certificate, others, defaultBudget())
	must(t, err)
	if (distrust == nil) != (reason == "") || distrust != nil && !strings.Contains(distrust.Error(), reason) {
		t.Errorf("got the distrust %v, want %q", distrust, reason)
	}
}

func poolOf(root *Key) Trust {
	pool := x509.NewCertPool()
	pool.AddCert(root.Certificate)
	return Trust{Pool: pool}
}

func TestAlgorithmsOfIssuers(t *testing.T) {
	var trust Trust
	for _, name := range []string{"rsa", "p256", "dsa", "negative"} {
		trust.Authorities = append(trust.Authorities, person(name).Certificate)
	}
	eachVector(t, "issued", func(t *testing.T, data []byte) {
		expect(t, trust, &Key{Certificate: sure(ParseCertificate(data))}, nil, "")
		forged := bytes.Replace(data, []byte("Ann"), []byte("Eve"), 1)
		expect(t, trust, &Key{Certificate: sure(ParseCertificate(forged))}, nil, "no chain")
	})
	expect(t, trust, &Key{Certificate: sure(ParseCertificate(vector("unsupported/md5.cer")))}, nil, "MD5")
}

func TestRulesOfAChain(t *testing.T) {
	expired := func(c *x509.Certificate) { c.NotAfter = today.AddDate(0, 0, -1) }
	early := func(c *x509.Certificate) { c.NotBefore = today.AddDate(0, 0, 1) }
	forServers := func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth} }
	forEncrypting := func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyEncipherment }
	noAuthority := func(c *x509.Certificate) { c.IsCA = false }
	old := func(c *x509.Certificate) { c.BasicConstraintsValid, c.KeyUsage = false, x509.KeyUsageCertSign }
	last := func(c *x509.Certificate) { c.MaxPathLen, c.MaxPathLenZero = 0, true }
	unknown := critical(asn1.ObjectIdentifier{2, 999}, asn1.NullBytes)
	netscape := func(bits byte) change {
		return critical(asn1.ObjectIdentifier{2, 16, 840, 1, 113730, 1, 1}, encode(tagBitString, []byte{0, bits}))
	}
	for name, c := range map[string]struct {
		root, sub, signer change
		reason            string
	}{
		"sound":                     {},
		"expired signer":            {signer: expired, reason: `"Ann" expired`},
		"expired root":              {root: expired, reason: `"Root" expired`},
		"issuer not yet valid":      {sub: early, reason: `"Sub" is not valid before`},
		"signer for servers":        {signer: forServers, reason: `"Ann" is not for mail`},
		"issuer for servers":        {sub: forServers, reason: `"Sub" is not for mail`},
		"Netscape's server":         {signer: netscape(0x40), reason: "not for mail"},
		"Netscape's mail":           {signer: netscape(0x20)},
		"signer for encrypting":     {signer: forEncrypting, reason: "not for signing"},
		"issuer for encrypting":     {sub: forEncrypting, reason: `"Sub" may not issue`},
		"issuer is no authority":    {sub: noAuthority, reason: `"Sub" may not issue`},
		"issuer does not say":       {sub: old, reason: `"Sub" may not issue`},
		"root does not say":         {root: old},
		"path too long":             {root: last, reason: "allows only 0"},
		"path just short enough":    {sub: last},
		"unknown extension":         {sub: unknown, reason: "critical extension 2.999"},
		"critical key identifier":   {signer: critical(asn1.ObjectIdentifier{2, 5, 29, 14}, []byte{4, 1, 1})},
		"malformed list of sources": {signer: critical(asn1.ObjectIdentifier{2, 5, 29, 31}, asn1.NullBytes)},
	} {
		t.Run(name, func(t *testing.T) {
			root := issue("Root", nil, authority, c.root)
			sub := issue("Sub", root, authority, c.sub)
			expect(t, Trust{Authorities: list(root)}, issue("Ann", sub, c.signer), list(sub, root), c.reason)
		})
	}
}

func TestRootOfTheSameNameIsNotTrusted(t *testing.T) {
	root, fake := issue("Root", nil, authority), issue("Root", nil, authority)
	expect(t, Trust{Authorities: list(root)}, issue("Ann", fake), list(fake), "no chain")
	expect(t, poolOf(root), issue("Ann", fake), list(fake), "unknown authority")
}

func TestAnyCertificateOfAChainMayBeTheTrustedOne(t *testing.T) {
	root := issue("Root", nil, authority)
	sub := issue("Sub", root, authority)
	ann := issue("Ann", sub)
	for _, trusted := range []*Key{root, sub, ann} {
		expect(t, Trust{Authorities: list(trusted)}, ann, list(root, sub), "")
		expect(t, poolOf(trusted), ann, list(root, sub), "")
	}
}

func TestIssuerNamesAreComparedAsText(t *testing.T) {
	root := issue("The Root", nil, authority)
	respelt := *root.Certificate
	respelt.RawSubject = distinguished(attribute(commonName, tagBMPString,
		"\x00t\x00h\x00e\x00 \x00 \x00R\x00O\x00O\x00T"))
	expect(t, Trust{Authorities: list(root)}, issue("Ann", &Key{&respelt, root.PrivateKey}), nil, "")
}

func TestNameWithCharactersThatItsTypeLacks(t *testing.T) {
	root := issue("Root", nil, authority)
	ann := issue("", root, subject(attribute(commonName, tagPrintableString, "Ann_Lee"),
		attribute(organization, tagUniversalString, "\x00\x00\x00\xE9")))
	same(t, "subject", ann.Certificate.Subject.String(), "CN=Ann_Lee,O=é")
	expect(t, Trust{Authorities: list(root)}, ann, nil, "")
}
