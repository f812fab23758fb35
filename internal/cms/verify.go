package cms

import (
	"crypto"
	"crypto/dsa" //nolint:staticcheck // old mail is signed with it
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"math/big"

	"github.com/oxmsg/oxmsg"
)

// Smaller keys can be broken, and larger ones only serve to waste time.
const (
	fewestKeyBits = 1024
	mostRSABits   = 16384
	mostDSABits   = 3072
)

// A signature is that of a signer or of a certificate's issuer.
type signature struct {
	algorithm algorithm
	hash      crypto.Hash
	value     []byte
}

// verify returns why the signature is not that of a key over a message with a
// digest, or nil. Only Ed25519 needs the message itself.
func (s signature) verify(key crypto.PublicKey, message, digest []byte) error {
	var (
		valid bool
		err   error
	)
	switch key := key.(type) {
	case *rsa.PublicKey:
		valid, err = s.verifyRSA(key, digest)
	case *dsa.PublicKey:
		valid, err = s.verifyDSA(key, digest)
	case *ecdsa.PublicKey:
		valid = ecdsa.VerifyASN1(key, digest, s.value)
	case ed25519.PublicKey:
		if message == nil {
			return fmt.Errorf("%w: an Ed25519 signature without signed attributes", oxmsg.ErrUnsupported)
		}
		valid = ed25519.Verify(key, message, s.value)
	default:
		err = unsupported("signature algorithm", s.algorithm.oid)
	}
	if err == nil && !valid {
		return corrupt("the signature is not that of the signer's key over this content")
	}
	return err
}

func (s signature) verifyRSA(key *rsa.PublicKey, digest []byte) (bool, error) {
	if bits := key.N.BitLen(); bits < fewestKeyBits || bits > mostRSABits {
		return false, fmt.Errorf("%w: an RSA key of %d bits", oxmsg.ErrUnsupported, bits)
	}
	if s.algorithm.oid != oidPSS {
		return rsa.VerifyPKCS1v15(key, s.hash, digest, s.value) == nil, nil
	}
	hash, err := pssHash(s.algorithm)
	if err != nil {
		return false, err
	}
	return hash == s.hash && rsa.VerifyPSS(key, hash, digest, s.value, nil) == nil, nil
}

func pssHash(a algorithm) (crypto.Hash, error) {
	hash, maskHash, err := paddingHashes(newTree(a.parameters.content).optional(tagSequence))
	if err == nil && hash != maskHash {
		return 0, fmt.Errorf("%w: a PSS signature with two different hashes", oxmsg.ErrUnsupported)
	}
	return hash, err
}

func (s signature) verifyDSA(key *dsa.PublicKey, digest []byte) (bool, error) {
	const fewestSubgroupBits, mostSubgroupBits = 160, 256
	bits, subgroupBits := key.P.BitLen(), key.Q.BitLen()
	if bits < fewestKeyBits || max(bits, key.G.BitLen(), key.Y.BitLen()) > mostDSABits ||
		subgroupBits < fewestSubgroupBits || subgroupBits > mostSubgroupBits {
		return false, fmt.Errorf("%w: a DSA key of %d and %d bits", oxmsg.ErrUnsupported, bits, subgroupBits)
	}
	var pair struct{ R, S *big.Int }
	_, err := asn1.Unmarshal(s.value, &pair)
	return err == nil && dsa.Verify(key, digest[:min(len(digest), subgroupBits/8)], pair.R, pair.S), nil
}

// verifyIssuer returns why a certificate is not signed by the key of another, or
// nil. Unlike package x509 it takes SHA-1, SHA-224, SHA-3, DSA and any salt.
func verifyIssuer(c, issuer *x509.Certificate) error {
	fields := newTree(c.Raw).field(tagSequence)
	fields.next()
	s := signature{algorithm: fields.algorithm(), value: c.Signature}
	var err error
	switch s.algorithm.oid {
	case oidEd25519:
		s.hash = crypto.SHA512
	case oidPSS:
		s.hash, err = pssHash(s.algorithm)
	default:
		s.hash, err = hashOf(s.algorithm.oid)
	}
	if err != nil {
		return err
	}
	return s.verify(issuer.PublicKey, c.RawTBSCertificate, digestOf(s.hash, c.RawTBSCertificate))
}
