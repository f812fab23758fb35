package cms

import (
	"crypto/x509"
	"slices"
)

// oidNetscapeType is the extension that said what a certificate is for before
// the extended key usage did.
const oidNetscapeType = "2.16.840.1.113730.1.1"

// allows reports whether a certificate's key has one of some usages.
func allows(c *x509.Certificate, usages x509.KeyUsage) bool {
	return c.KeyUsage&usages != 0 || extension(c, oidKeyUsage) == nil
}

func isForMail(c *x509.Certificate, isSigner bool) bool {
	if der := extension(c, oidNetscapeType); der != nil && isSigner {
		const client, mail = 0x80, 0x20 // OpenSSL takes either
		bits := newTree(der).field(tagBitString).content
		if len(bits) < 2 || bits[1]&(client|mail) == 0 {
			return false
		}
	}
	return len(c.ExtKeyUsage)+len(c.UnknownExtKeyUsage) == 0 ||
		slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageEmailProtection) ||
		slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageAny)
}

// mayIssue reports whether a certificate is an authority's. An old root may lack
// the basic constraints that say so.
func mayIssue(c *x509.Certificate, isRoot bool) bool {
	switch {
	case !allows(c, x509.KeyUsageCertSign):
		return false
	case c.BasicConstraintsValid:
		return c.IsCA
	}
	return isRoot && (c.Version == 1 && isSelfIssued(c) || c.KeyUsage&x509.KeyUsageCertSign != 0)
}
