package smime

import (
	"bytes"
	"cmp"
	"context"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/msg"
)

// A Signature says who signed a message. Anybody can make a certificate with
// any name, and can copy another's, so it proves something only if both Matches
// and Trusted are true.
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

	// Trusted is whether the certificate is valid for mail and leads to one of
	// [Options.Roots], at [Options.Time].
	Trusted bool `json:"trusted"`
	// TrustErr says why not.
	TrustErr error `json:"-"`

	// Summary says all this in words, for people: "Ann <ann@example.com> (the
	// signature matches; the signer is trusted; the signer is not the sender)".
	Summary string `json:"summary,omitempty"`
}

// unchecked is the signature of content whose signer cannot be made out.
func unchecked(err error) Signature { return Signature{Err: err, TrustErr: err} }

// signedContent gives the digests of what was signed, each made once.
type signedContent struct {
	data *io.SectionReader
	// isText is set if a bare line feed may have been a CRLF when it was signed.
	isText  bool
	digests map[digestKey][]byte
}

type digestKey struct {
	hash      crypto.Hash
	canonical bool
}

func (c *signedContent) digest(ctx context.Context, key digestKey) ([]byte, error) {
	if digest, ok := c.digests[key]; ok {
		return digest, nil
	}
	h := key.hash.New()
	var out io.Writer = h
	if key.canonical {
		out = &crlfWriter{w: h}
	}
	if err := safefile.Copy(ctx, c.data)(out); err != nil {
		return nil, err
	}
	if c.digests == nil {
		c.digests = map[digestKey][]byte{}
	}
	c.digests[key] = h.Sum(nil)
	return c.digests[key], nil
}

// A crlfWriter gives each bare line feed a carriage return. It writes to a
// hash, which never fails.
type crlfWriter struct {
	w       io.Writer
	afterCR bool
}

func (c *crlfWriter) Write(p []byte) (int, error) {
	for line := range bytes.Lines(p) {
		text, ended := bytes.CutSuffix(line, []byte("\n"))
		if len(text) > 0 {
			c.afterCR = text[len(text)-1] == '\r'
		}
		if ended && !c.afterCR {
			_, _ = c.w.Write(text)
			line = []byte("\r\n")
		}
		_, _ = c.w.Write(line)
		c.afterCR = c.afterCR && !ended
	}
	return len(p), nil
}

// verify judges each signer. Its error is of I/O or of the context.
func (o *opener) verify(s *signedData, content *signedContent) error {
	if len(s.signers) == 0 {
		o.signatures = append(o.signatures, unchecked(mismatch("the signature has no signer")))
	}
	for _, one := range s.signers {
		sig, err := o.verifyOne(s, &one, content)
		if err != nil {
			return err
		}
		o.signatures = append(o.signatures, sig)
	}
	return nil
}

func (o *opener) verifyOne(s *signedData, one *signer, content *signedContent) (Signature, error) {
	i := slices.IndexFunc(s.certificates, one.id.names)
	if i < 0 {
		err := fmt.Errorf("%w: the message lacks the signer's certificate", oxmsg.ErrUnsupported)
		if s.unreadable != nil {
			err = fmt.Errorf("%w: the signer's certificate cannot be read: %w", oxmsg.ErrUnsupported, s.unreadable)
		}
		return unchecked(err), nil
	}
	sig := Signature{Certificate: s.certificates[i], Time: one.time.UTC()}
	sig.TrustErr = o.trust(sig.Certificate, s.certificates, sig.Time)
	sig.Trusted = sig.TrustErr == nil
	if sig.Hash, sig.Err = hashOf(one.digest.oid); sig.Hash == 0 {
		return sig, nil
	}
	for _, canonical := range [...]bool{false, true} {
		digest, err := content.digest(o.ctx, digestKey{sig.Hash, canonical})
		if err != nil {
			return sig, err
		}
		sig.Err = one.check(sig.Certificate, s.contentType, sig.Hash, digest)
		if sig.Matches = sig.Err == nil; sig.Matches || !content.isText {
			break
		}
	}
	return sig, nil
}

// trust returns why a certificate is not trusted, or nil.
func (o *opener) trust(c *x509.Certificate, others []*x509.Certificate, signed time.Time) error {
	at := o.opts.Time
	for _, fallback := range [...]time.Time{signed, o.m.Date()} {
		if at.IsZero() {
			at = fallback
		}
	}
	// Package x509 would fall back on the system's roots and on the clock.
	switch {
	case o.opts.Roots == nil:
		return errNoRoots
	case at.IsZero():
		return errors.New("no time is given to judge the certificate at")
	case c.KeyUsage != 0 && c.KeyUsage&(x509.KeyUsageDigitalSignature|x509.KeyUsageContentCommitment) == 0:
		return errors.New("the certificate is not for signing")
	}
	intermediates := x509.NewCertPool()
	for _, other := range others {
		intermediates.AddCert(other)
	}
	_, err := c.Verify(x509.VerifyOptions{
		Roots: o.opts.Roots, Intermediates: intermediates, CurrentTime: at,
		KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageEmailProtection},
	})
	return err
}

// describe fills in who the signer is. Of several addresses it picks the one
// that sent the message.
func (s *Signature) describe(m *msg.Message) {
	if s.Certificate == nil {
		return
	}
	emails := slices.Clone(s.Certificate.EmailAddresses)
	for _, name := range s.Certificate.Subject.Names {
		if email, ok := name.Value.(string); ok && name.Type.String() == oidEmailAddress {
			emails = append(emails, email)
		}
	}
	s.Name = cmp.Or(s.Certificate.Subject.CommonName, cmp.Or(s.Certificate.Subject.Organization...))
	s.Email = cmp.Or(emails...)
	from, sender := m.From().Email, m.Sender().Email
	for _, email := range emails {
		if email != "" && (strings.EqualFold(email, from) || strings.EqualFold(email, sender)) {
			s.Email, s.IsSender = email, true
		}
	}
}
