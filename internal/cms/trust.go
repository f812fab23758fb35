package cms

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
)

// longestChain counts the signer and the root.
const longestChain = 32

// Trust says whom to trust, and when.
type Trust struct {
	// Authorities are trusted. Chains to them are built here, by OpenSSL's rules.
	Authorities []*x509.Certificate
	// Pool is trusted too. It does not show its certificates, so chains to them
	// are built by package x509 and must pass its rules as well.
	Pool *x509.CertPool
	Time time.Time
}

// Verify returns as distrust why a certificate may not sign mail, or nil. Its
// issuers may be among others. The error is the budget's.
func (t Trust) Verify(c *x509.Certificate, others []*x509.Certificate, budget Budget) (distrust, err error) {
	s := &search{Trust: t, budget: budget, issuers: map[string][]*x509.Certificate{}}
	for _, issuer := range slices.Concat(t.Authorities, others) {
		if subject, ok := s.canonical(issuer.RawSubject); ok {
			s.issuers[subject] = append(s.issuers[subject], issuer)
		}
	}
	trusted := len(t.Authorities) > 0 && s.extend([]*x509.Certificate{c})
	if !trusted && t.Pool != nil {
		trusted = s.askPool(c)
	}
	if s.err != nil || trusted {
		return nil, s.err
	}
	return cmp.Or(s.refusal, s.badLink, errors.New("no chain leads to a trusted certificate")), nil
}

// A search looks for a valid chain from one certificate to a trusted one.
type search struct {
	Trust
	budget Budget
	// issuers has the authorities and the other certificates by canonical subject.
	issuers map[string][]*x509.Certificate
	// chains counts those that reached a trusted certificate, valid or not.
	chains int
	// refusal is why the first such chain is not valid, and badLink why a
	// signature on the way to one could not be checked.
	refusal, badLink error
	// err is the budget's, and ends the search.
	err error
}

func (s *search) spend(cost int64) bool {
	if s.err == nil {
		s.err = s.budget(cost)
	}
	return s.err == nil
}

func (s *search) canonical(name []byte) (string, bool) {
	if !s.spend(8 * int64(len(name))) {
		return "", false
	}
	canonical, err := canonicalName(name)
	return canonical, err == nil
}

// issuersOf returns the certificates whose subject is the issuer of c.
func (s *search) issuersOf(c *x509.Certificate) []*x509.Certificate {
	if name, ok := s.canonical(c.RawIssuer); ok {
		return s.issuers[name]
	}
	return nil
}

func isSelfIssued(c *x509.Certificate) bool { return bytes.Equal(c.RawSubject, c.RawIssuer) }

// extend reports whether the start of a chain can be completed to a valid one.
func (s *search) extend(chain []*x509.Certificate) bool {
	last := chain[len(chain)-1]
	isAuthority := slices.ContainsFunc(s.Authorities, last.Equal)
	before := s.chains
	if len(chain) < longestChain && (!isAuthority || !isSelfIssued(last)) {
		for _, issuer := range s.issuersOf(last) {
			if s.links(chain, issuer) && s.extend(append(slices.Clip(chain), issuer)) {
				return true
			}
		}
	}
	// A trusted intermediate ends the chain only if nothing trusted is above it.
	// Otherwise a file with both would switch off the constraints of the root.
	return isAuthority && s.chains == before && s.accepts(chain)
}

// links reports whether issuer signed the last certificate of a chain, and is
// new to it.
func (s *search) links(chain []*x509.Certificate, issuer *x509.Certificate) bool {
	last := chain[len(chain)-1]
	if !s.spend(int64(len(issuer.Raw) + len(s.Authorities))) {
		return false
	}
	isRepeat := slices.ContainsFunc(chain, func(c *x509.Certificate) bool {
		return bytes.Equal(c.RawSubjectPublicKeyInfo, issuer.RawSubjectPublicKeyInfo) &&
			bytes.Equal(c.RawSubject, issuer.RawSubject)
	})
	// A message may carry another edition of a trusted root.
	if isRepeat && (!isSelfIssued(issuer) || !slices.ContainsFunc(s.Authorities, issuer.Equal)) {
		return false
	}
	if !s.spend(verifyCost(issuer.PublicKey) + int64(len(last.Raw))) {
		return false
	}
	err := verifyIssuer(last, issuer)
	if errors.Is(err, oxmsg.ErrUnsupported) && s.badLink == nil {
		s.badLink = fmt.Errorf("the signature on %s cannot be checked: %w", describe(last), err)
	}
	return err == nil
}

// askPool reports whether package x509 finds a chain that is valid here too.
func (s *search) askPool(c *x509.Certificate) bool {
	const mostChecks = 100 // where package x509 gives up
	intermediates := x509.NewCertPool()
	reached := []*x509.Certificate{c}
	var dearest int64
	paths := 1 // no fewer than there are
	for i := 0; i < len(reached) && s.err == nil; i++ {
		dearest = max(dearest, verifyCost(reached[i].PublicKey)+costOfCertificateByte*int64(len(reached[i].Raw)))
		issuers := s.issuersOf(reached[i])
		s.spend(int64(len(issuers) * len(reached)))
		paths = min(paths*max(len(issuers), 1), mostChecks)
		for _, issuer := range issuers {
			if !slices.Contains(reached, issuer) {
				reached = append(reached, issuer)
				intermediates.AddCert(withHandledExtensions(issuer))
			}
		}
	}
	checks := min(2*len(reached)*paths, mostChecks) // at each step, an intermediate and a root
	if !s.spend(int64(checks) * dearest) {
		return false
	}
	chains, err := withHandledExtensions(c).Verify(x509.VerifyOptions{
		Roots: s.Pool, Intermediates: intermediates, CurrentTime: s.Time,
		KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageEmailProtection},
	})
	if s.refusal == nil {
		s.refusal = err
	}
	return slices.ContainsFunc(chains, s.accepts)
}

// withHandledExtensions returns a copy that package x509 does not refuse for the
// critical extensions that are understood here.
func withHandledExtensions(c *x509.Certificate) *x509.Certificate {
	handled := *c
	handled.UnhandledCriticalExtensions = slices.DeleteFunc(slices.Clone(c.UnhandledCriticalExtensions),
		func(id asn1.ObjectIdentifier) bool {
			return slices.Contains([]string{oidSubjectAltName, oidNameConstraints, oidNetscapeType}, id.String())
		})
	return &handled
}

// accepts reports whether a chain whose signatures are sound is valid for mail.
func (s *search) accepts(chain []*x509.Certificate) bool {
	s.chains++
	for i, c := range chain {
		if !s.spend(costOfCertificateByte * int64(len(c.Raw))) {
			return false
		}
		err := s.checkAt(chain, i)
		if err != nil {
			s.refusal = cmp.Or(s.refusal, err)
			return false
		}
	}
	return s.err == nil
}

// checkAt returns why a certificate is not valid at its place in a chain, or nil.
func (s *search) checkAt(chain []*x509.Certificate, i int) error {
	c := chain[i]
	switch unknown := withHandledExtensions(c).UnhandledCriticalExtensions; {
	case s.Time.Before(c.NotBefore):
		return fmt.Errorf("%s is not valid before %s", describe(c), c.NotBefore.UTC().Format(time.RFC3339))
	case s.Time.After(c.NotAfter):
		return fmt.Errorf("%s expired at %s", describe(c), c.NotAfter.UTC().Format(time.RFC3339))
	case len(unknown) > 0:
		return fmt.Errorf("%s has the unknown critical extension %.100s", describe(c), unknown[0])
	case !isForMail(c, i == 0):
		return fmt.Errorf("%s is not for mail", describe(c))
	case i == 0 && !allows(c, x509.KeyUsageDigitalSignature|x509.KeyUsageContentCommitment):
		return fmt.Errorf("%s is not for signing", describe(c))
	case i == 0:
		return nil
	case !mayIssue(c, i == len(chain)-1):
		return fmt.Errorf("%s may not issue certificates", describe(c))
	}
	// Self-issued intermediates only change an authority's key. They neither
	// count towards its path length nor fall under its constraints.
	below := append(slices.DeleteFunc(slices.Clone(chain[1:i]), isSelfIssued), chain[0])
	if c.BasicConstraintsValid && c.MaxPathLen >= 0 && len(below)-1 > c.MaxPathLen {
		return fmt.Errorf("%s allows only %d authorities below it", describe(c), c.MaxPathLen)
	}
	return s.checkNames(c, below)
}

// checkNames returns why the constraints of an issuer forbid a name of the
// certificates below it, or nil. The last of those is the signer's.
func (s *search) checkNames(issuer *x509.Certificate, below []*x509.Certificate) error {
	der := extension(issuer, oidNameConstraints)
	if der == nil {
		return nil
	}
	limits, err := parseConstraints(der)
	if err != nil {
		return fmt.Errorf("the name constraints of %s cannot be read: %w", describe(issuer), err)
	}
	for i, c := range below {
		if !s.spend(costOfCertificateByte * int64(len(c.Raw))) {
			return s.err
		}
		names, err := statedNames(c, i == len(below)-1)
		if err != nil {
			return fmt.Errorf("the names in %s cannot be read: %w", describe(c), err)
		}
		for _, name := range names {
			if !s.spend(int64(len(der))) {
				return s.err
			}
			if err := limits.check(name); err != nil {
				return fmt.Errorf("%w of %s", err, describe(issuer))
			}
		}
	}
	return nil
}

func describe(c *x509.Certificate) string {
	name := cmp.Or(c.Subject.CommonName, cmp.Or(c.Subject.Organization...))
	if name == "" {
		return "a certificate"
	}
	return fmt.Sprintf("the certificate %.100q", name)
}
