package cms

import (
	"bytes"
	"crypto/dsa" //nolint:staticcheck // old mail is signed with it
	"crypto/rsa"
	"crypto/x509"
	"math/big"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// checkFirst checks the first signer of some signed data.
func checkFirst(data []byte, known ...*x509.Certificate) error {
	s, err := ParseSigned(data, defaultBudget())
	if err != nil || len(s.Signers) == 0 {
		return err
	}
	c, err := s.CertificateOf(s.Signers[0], known)
	if err != nil {
		return err
	}
	hash, err := s.Signers[0].Hash()
	if err != nil {
		return err
	}
	return s.Check(s.Signers[0], c, digestOf(hash, s.Content))
}

func TestSoundSignaturesMatch(t *testing.T) {
	eachVector(t, "signed", func(t *testing.T, data []byte) {
		s := sure(ParseSigned(data, unlimited))
		same(t, "content and signers", []any{s.Content, len(s.Signers)}, []any{vector("content"), 1})
		must(t, checkFirst(data))
	})
}

func TestChangedContentDoesNotMatch(t *testing.T) {
	eachVector(t, "signed", func(t *testing.T, data []byte) {
		fails(t, checkFirst(bytes.Replace(data, []byte("Pay 100"), []byte("Pay 900"), 1)), oxmsg.ErrCorrupt)
	})
}

func TestChangedSignatureDoesNotMatch(t *testing.T) {
	eachVector(t, "signed", func(t *testing.T, data []byte) {
		data[len(data)-10] ^= 1
		fails(t, checkFirst(data), oxmsg.ErrCorrupt, "not that of the signer's key")
	})
}

func TestUncheckedSignaturesSayWhy(t *testing.T) {
	for name, reason := range map[string]string{
		"md5":            "MD5, which can be forged",
		"small":          "an RSA key of 512 bits",
		"brainpool":      "unsupported elliptic curve",
		"no-certificate": "lacks the signer's certificate",
	} {
		fails(t, checkFirst(vector("unsupported/"+name+".p7m")), oxmsg.ErrUnsupported, reason)
	}
}

func TestSignersCertificateMayBeAKnownOne(t *testing.T) {
	must(t, checkFirst(vector("unsupported/no-certificate.p7m"), person("rsa").Certificate))
}

func TestHugeKeysAreNotComputedWith(t *testing.T) {
	huge := new(big.Int).Lsh(big.NewInt(1), 1<<22)
	for _, key := range []any{
		&rsa.PublicKey{N: huge, E: 65537},
		&dsa.PublicKey{Parameters: dsa.Parameters{P: huge, Q: huge, G: huge}, Y: huge},
	} {
		fails(t, signature{}.verify(key, nil, nil), oxmsg.ErrUnsupported, "4194305")
	}
}

func TestParseSignedAsksTheBudget(t *testing.T) {
	_, err := ParseSigned(vector("signed/p256.p7m"), exhausted)
	fails(t, err, oxmsg.ErrLimit)
}

// FuzzRead checks that no input panics or costs more than its budget, and that
// whatever matches under a known key has the content that the key signed.
func FuzzRead(f *testing.F) {
	for _, name := range []string{
		"signed/p256.p7m", "signed/negative.p7m", "signed/dsa.p7m", "signed/pss.p7m",
		"encrypted/ecdh-des3.p7m", "encrypted/ecdh-sha256-gcm.p7m", "encrypted/rc2-40.p7m",
	} {
		f.Add(vector(name))
	}
	keys, content := everyone(), vector("content")
	trust := Trust{Authorities: []*x509.Certificate{person("p256").Certificate}, Time: today}
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		_, _ = Decrypt(data, keys, defaultBudget())
		s, err := ParseSigned(data, defaultBudget())
		if err != nil || len(s.Signers) == 0 || checkFirst(data) != nil {
			return
		}
		c := sure(s.CertificateOf(s.Signers[0], nil))
		distrust, err := trust.Verify(c, s.Certificates, defaultBudget())
		if distrust == nil && err == nil {
			same(t, "trusted content", s.Content, content)
		}
	})
}
