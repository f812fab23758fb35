package cms

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
)

// tangle returns a signer and issuers among which the chains are too many to try.
func tangle() (signer *Key, others []*x509.Certificate) {
	const levels, editions = 12, 8
	issuer := issue("Level", nil, authority)
	for level := range levels {
		next := issue("Level"+strings.Repeat("+", level+1), issuer, authority)
		for serial := range int64(editions) {
			c := *next.Certificate
			c.SerialNumber = big.NewInt(serial + 2)
			der := sure(x509.CreateCertificate(rand.Reader, &c, issuer.Certificate, c.PublicKey, issuer.PrivateKey))
			others = append(others, sure(ParseCertificate(der)))
		}
		issuer = next
	}
	return issue("Ann", issuer), others
}

func TestSearchEndsWithTheBudget(t *testing.T) {
	signer, others := tangle()
	root := issue("Root", nil, authority)
	for _, trust := range []Trust{{Authorities: list(root)}, poolOf(root)} {
		left := int64(500_000)
		_, err := trust.Verify(signer.Certificate, others, func(cost int64) error {
			left -= cost
			if left < 0 {
				return oxmsg.ErrLimit
			}
			return nil
		})
		fails(t, err, oxmsg.ErrLimit)
	}
}

// BenchmarkWholeBudget shows the time that one input of 1 MiB can cost.
func BenchmarkWholeBudget(b *testing.B) {
	signer, others := tangle()
	trust := Trust{Authorities: list(issue("Root", nil, authority))}
	b.Run("chains", func(b *testing.B) {
		for b.Loop() {
			_, err := trust.Verify(signer.Certificate, others, defaultBudget())
			fails(b, err, oxmsg.ErrLimit)
		}
	})
	for name, key := range costlyKeys() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for budget := defaultBudget(); budget(verifyCost(key.public)) == nil; {
					fails(b, key.proof.verify(key.public, nil, digestOf(key.proof.hash)), oxmsg.ErrCorrupt)
				}
			}
		})
	}
	keys := everyone()
	for _, name := range []string{"des3", "ecdh-sha256-gcm", "ecdh-sha512"} {
		data := vector("encrypted/" + name + ".p7m")
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				var err error
				for budget := defaultBudget(); err == nil; {
					_, err = Decrypt(data, keys, budget)
				}
				fails(b, err, oxmsg.ErrLimit)
			}
		})
	}
}

type costlyKey struct {
	public crypto.PublicKey
	proof  signature
}

// costlyKeys returns keys of each kind, with wrong signatures that take as long
// to check as right ones.
func costlyKeys() map[string]costlyKey {
	keys := map[string]costlyKey{}
	for _, name := range []string{"p256", "p384", "p521", "dsa"} {
		s := sure(ParseSigned(vector("signed/"+name+".p7m"), unlimited))
		keys[name] = costlyKey{s.Certificates[0].PublicKey,
			signature{hash: crypto.SHA256, value: s.Signers[0].signature}}
	}
	for _, bits := range []int{1032, 2056, 4104, mostRSABits} {
		key := &rsa.PublicKey{N: new(big.Int).SetBytes(bytes.Repeat([]byte{0xFD}, bits/8)), E: 1<<31 - 1}
		keys[fmt.Sprint("rsa", bits)] = costlyKey{key,
			signature{hash: crypto.SHA256, value: bytes.Repeat([]byte{7}, bits/8)}}
	}
	return keys
}
