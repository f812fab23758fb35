package cms

import (
	"crypto"
	"crypto/dsa" //nolint:staticcheck // old mail is signed with it
	"crypto/ecdsa"
	"crypto/rsa"
)

// A Budget is asked before each costly step, and stops the work by returning an
// error. A unit of cost is that of oxmsg.LimitWork: a byte of memory, or up to
// 30 ns.
type Budget func(cost int64) error

// What a byte costs, in the units of a [Budget].
const (
	// Parsing a certificate makes many small objects.
	costOfCertificateByte = 16
	// DES and RC2 have no help from the processor.
	costOfOldCipherByte = 4
)

// verifyCost is the cost of checking one signature.
func verifyCost(key crypto.PublicKey) int64 {
	const least = 5_000
	switch key := key.(type) {
	case *rsa.PublicKey:
		// An exponent has at most 31 bits, so only the modulus counts.
		bits := int64(min(key.N.BitLen(), mostRSABits))
		return least + bits*bits/256
	case *dsa.PublicKey:
		bits := int64(min(key.P.BitLen(), mostDSABits))
		return least + bits*bits/32
	case *ecdsa.PublicKey:
		if bits := int64(key.Params().BitSize); bits != 256 {
			return bits * bits * bits / 600
		}
	}
	return least
}

// decryptCost is the cost of one operation with the private half of a key.
func decryptCost(key crypto.PublicKey) int64 {
	if key, ok := key.(*rsa.PublicKey); ok {
		bits := int64(key.N.BitLen())
		return bits * bits * bits / 120_000
	}
	return verifyCost(key)
}
