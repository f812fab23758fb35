package smime

import (
	"cmp"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cms"
)

// A Signature says who signed a message. Anybody can make a certificate with
// any name, and can copy another's, so it proves something only if both Matches
// and Trusted are true, and that the sender wrote the message only if IsSender is.
type Signature struct {
	// Certificate is the signer's. It is nil if the message lacks it.
	Certificate *x509.Certificate `json:"-"`
	// Name and Email are those in the certificate.
	Name  string `json:"name,omitempty"`
	Email string `json:"email,omitempty"`
	// IsSender is whether Email is that of the message's author or sender.
	IsSender bool `json:"is_sender"`
	// Time is when the signer says that it signed, if it does.
	Time time.Time `json:"time,omitzero"`
	// Hash is the hash that was signed, or 0 if it is not supported.
	Hash crypto.Hash `json:"-"`

	// Matches is whether the certificate's key signed exactly this content.
	Matches bool `json:"matches"`
	// Err says why not. It wraps [oxmsg.ErrCorrupt] if the content or the
	// signature has changed, and [oxmsg.ErrUnsupported] if that cannot be told.
	Err error `json:"-"`

	// Trusted is whether the certificate is valid for mail at [Options.Time], and
	// leads to one of [Options.Authorities] or [Options.Roots] through issuers
	// whose name constraints allow every address in it.
	Trusted bool `json:"trusted"`
	// TrustErr says why not.
	TrustErr error `json:"-"`

	// Summary says all this in words, for people: "Ann <ann@example.com> (the
	// signature matches; the signer is trusted; the signer is not the sender)".
	Summary string `json:"summary,omitempty"`
}

// unchecked is the signature of content whose signer cannot be made out.
func unchecked(err error) Signature { return Signature{Err: err, TrustErr: err} }

// verify checks each signer, if the opener is to. Its error is of I/O, a limit or
// the context.
func (o *opener) verify(s *cms.SignedData, content *signedContent) error {
	if !o.verifying {
		return nil
	}
	if len(s.Signers) == 0 {
		err := fmt.Errorf("%w: the signature has no signer", oxmsg.ErrCorrupt)
		o.signatures = append(o.signatures, unchecked(err))
	}
	for _, signer := range s.Signers {
		sig, err := o.verifySigner(s, signer, content)
		if err != nil {
			return err
		}
		o.signatures = append(o.signatures, sig)
	}
	return nil
}

func (o *opener) verifySigner(s *cms.SignedData, signer *cms.Signer, content *signedContent) (Signature, error) {
	const costOfResult = 2000 // the Signature, its summary and its warning
	if err := o.spend(costOfResult + int64(len(s.Certificates)+len(o.opts.Authorities))); err != nil {
		return Signature{}, err
	}
	c, fault := s.CertificateOf(signer, o.opts.Authorities)
	if fault != nil {
		return unchecked(fault), nil
	}
	sig := Signature{Certificate: c, Time: signer.Time.UTC()}
	if err := o.spend(signer.Cost(c)); err != nil {
		return sig, err
	}
	if err := o.checkTrust(&sig, s.Certificates); err != nil {
		return sig, err
	}
	sig.Hash, sig.Err = signer.Hash()
	if sig.Hash == 0 {
		return sig, nil
	}
	for _, canonical := range [...]bool{false, true} {
		digest, err := o.digest(content, digestKey{sig.Hash, canonical})
		if err != nil {
			return sig, err
		}
		sig.Err = s.Check(signer, c, digest)
		sig.Matches = sig.Err == nil
		if sig.Matches || !content.isText {
			break
		}
	}
	return sig, nil
}

// checkTrust fills in whether the certificate of a signature is trusted.
func (o *opener) checkTrust(sig *Signature, others []*x509.Certificate) (err error) {
	times := []time.Time{o.opts.Time, sig.Time, o.m.Date()}
	times = slices.DeleteFunc(times, time.Time.IsZero)
	switch {
	case o.opts.Roots == nil && len(o.opts.Authorities) == 0:
		sig.TrustErr = errNoRoots
	case len(times) == 0:
		sig.TrustErr = errors.New("no time is given to check the certificate at")
	default:
		trust := cms.Trust{Authorities: o.opts.Authorities, Pool: o.opts.Roots, Time: times[0]}
		sig.TrustErr, err = trust.Verify(sig.Certificate, others, o.spend)
		sig.Trusted = sig.TrustErr == nil && err == nil
	}
	return err
}

// identify fills in who the signer is. Of several addresses it picks that of the
// message's author, or else of its sender.
func (s *Signature) identify(from, sender string) {
	if s.Certificate == nil {
		return
	}
	addresses := cms.Addresses(s.Certificate)
	s.Name = cmp.Or(s.Certificate.Subject.CommonName, cmp.Or(s.Certificate.Subject.Organization...))
	s.Email = cmp.Or(addresses...)
	for _, wanted := range [...]string{from, sender} {
		if i := indexAddress(addresses, wanted); i >= 0 {
			s.Email, s.IsSender = addresses[i], true
			return
		}
	}
}

// indexAddress returns the place of a mailbox among addresses, or -1.
func indexAddress(addresses []string, wanted string) int {
	const longest = 1000 // far beyond what mail can be sent to
	if wanted == "" || len(wanted) > longest {
		return -1
	}
	wanted = cms.CanonicalAddress(wanted)
	return slices.IndexFunc(addresses, func(a string) bool { return cms.CanonicalAddress(a) == wanted })
}
