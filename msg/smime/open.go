package smime

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cms"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
)

// Options give the keys to decrypt with, and say whom to trust. The limits are
// those that the message was read with.
type Options struct {
	// Keys are the recipient's keys. See [LoadKeys].
	Keys []Key
	// Authorities are certificates that are trusted. See [LoadCertificates].
	// Without these and Roots, nobody is.
	Authorities []*x509.Certificate
	// Roots are trusted too. A chain to one of them must also pass the stricter
	// rules of package x509, which refuses SHA-1, for one.
	Roots *x509.CertPool
	// Time is when a signer's certificate must be valid. Zero means the time that
	// the signature states, or else the message's date. The signer chooses both.
	Time time.Time
}

// ErrNoKey means that a message is encrypted and none of [Options.Keys] is that
// of a recipient, or that it is rights-managed. It wraps [oxmsg.ErrUnsupported].
var ErrNoKey error = unsupportedError("no key")

// An unsupportedError is a kind of [oxmsg.ErrUnsupported] with a text of its own.
type unsupportedError string

func (e unsupportedError) Error() string { return string(e) }
func (unsupportedError) Unwrap() error   { return oxmsg.ErrUnsupported }

// A Result is what lies inside a protected message.
type Result struct {
	// Message has the subject, people and dates of the original, which are not
	// protected, and the body and attachments from inside it.
	Message *msg.Message `json:"-"`
	// Encrypted is whether any layer was encrypted.
	Encrypted bool `json:"encrypted"`
	// Signatures are those of all layers, from the outermost.
	Signatures []Signature `json:"signatures,omitempty"`
}

// Open removes every layer of protection, and checks the signatures. The message
// stays unchanged, and closing the result's message closes it. One that is not
// protected is itself the result's message.
//
// A signature that does not match is no error: the result says so, and its
// message has a warning. Without a fitting key, and for rights-managed mail, the
// error wraps [ErrNoKey].
func Open(ctx context.Context, m *msg.Message, opts *Options) (*Result, error) {
	o := &opener{ctx: ctx, m: m, opts: cmp.Or(opts, &Options{}), verifying: true}
	if err := o.removeLayers(); err != nil {
		return nil, err
	}
	if o.content == nil {
		return &Result{Message: m}, m.Err()
	}
	opened, err := o.join(o.content)
	if err != nil {
		return nil, err
	}
	if err := o.attachLoose(opened); err != nil {
		return nil, err
	}
	from, sender := opened.From().Email, opened.Sender().Email
	for i := range o.signatures {
		s := &o.signatures[i]
		s.identify(from, sender)
		s.Summary = s.summarize(from, sender)
		if errors.Is(s.Err, oxmsg.ErrCorrupt) {
			opened.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "a signature does not match: " + s.Err.Error()})
		} else if s.Err != nil {
			opened.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: "a signature cannot be checked: " + s.Err.Error()})
		}
	}
	if err := opened.Err(); err != nil {
		return nil, err
	}
	return &Result{Message: opened, Encrypted: o.decrypted != nil, Signatures: o.signatures}, nil
}

// Decrypt removes the encryption and nothing else: a signature inside it stays,
// byte for byte. One around it cannot, and gives a warning. A message that is
// not encrypted is returned itself. Otherwise Decrypt is like [Open].
func Decrypt(ctx context.Context, m *msg.Message, opts *Options) (*msg.Message, error) {
	o := &opener{ctx: ctx, m: m, opts: cmp.Or(opts, &Options{})}
	if err := o.removeLayers(); err != nil {
		return nil, err
	}
	if o.decrypted == nil {
		return m, m.Err()
	}
	opened, err := o.join(o.decrypted)
	if err != nil {
		return nil, err
	}
	if o.lostSignature {
		const text = "the signature around the encryption is removed with it"
		opened.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text})
	}
	o.loose = o.loose[:o.looseOutside]
	if err := o.attachLoose(opened); err != nil {
		return nil, err
	}
	if err := opened.Err(); err != nil {
		return nil, err
	}
	return opened, nil
}

// An opener takes the layers off one message.
type opener struct {
	ctx       context.Context
	m         *msg.Message
	opts      *Options
	limits    oxmsg.Limits
	verifying bool

	// content is what is inside all layers, and decrypted what is inside the
	// innermost encryption. Each is nil if there is no such layer.
	content, decrypted *io.SectionReader
	signatures         []Signature
	// loose are the parts of a multipart/signed that are neither its content nor a
	// signature that can be read. The first looseOutside are outside decrypted.
	loose        []*mime.Part
	looseOutside int
	// signed is set once a signature was passed, and lostSignature if an
	// encryption then follows.
	signed, lostSignature bool
}

// spend is the [cms.Budget] of the message's input.
func (o *opener) spend(cost int64) error {
	if err := o.ctx.Err(); err != nil {
		return err
	}
	return o.limits.Spend(oxmsg.LimitWork, cost)
}

func (o *opener) removeLayers() error {
	data := protectedContent(o.m)
	if data == nil {
		if isRightsManaged(o.m) {
			return fmt.Errorf("%w: the message is rights-managed, and only its sender's rights server can open it",
				ErrNoKey)
		}
		return nil
	}
	o.limits = o.m.Options().Limits.ForInput(data.Size()).ForTask("smime.Open")
	for {
		// Looking for a layer reads through all that is inside it.
		if err := o.limits.Spend(oxmsg.LimitExpansion, data.Size()); err != nil {
			return err
		}
		l, err := findLayer(o.ctx, data, o.limits)
		if err := cmp.Or(err, o.ctx.Err()); err != nil || l.kind == None {
			return err
		}
		o.limits, err = o.limits.Enter()
		if err != nil {
			return err
		}
		data, err = o.remove(l)
		if err != nil || data == nil {
			return err
		}
		o.content = data
	}
}

// remove returns what is inside a layer, or nil to leave it as it is.
func (o *opener) remove(l layer) (*io.SectionReader, error) {
	if l.kind == ClearSigned {
		o.signed = true
		return l.parts[0].Raw(), o.verifyDetached(l.parts)
	}
	data, err := readAll("", l.data, o.limits)
	if err != nil {
		return nil, err
	}
	if l.kind == Encrypted {
		return o.decrypt(data)
	}
	o.signed = true
	s, err := cms.ParseSigned(data, o.spend)
	if err == nil && s.Content == nil {
		err = fmt.Errorf("%w: the message holds a signature or certificates, but no content", oxmsg.ErrUnsupported)
	}
	switch {
	case isFault(err) && !o.verifying:
		return nil, nil
	case err != nil:
		return nil, err
	}
	content := wire.Section(s.Content)
	return content, o.verify(s, &signedContent{data: content})
}

// isFault reports whether an error is about the content, and not about a limit,
// the context or I/O.
func isFault(err error) bool {
	return errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrUnsupported)
}

func (o *opener) decrypt(data []byte) (*io.SectionReader, error) {
	keys := make([]cms.Key, len(o.opts.Keys))
	for i, key := range o.opts.Keys {
		keys[i] = cms.Key(key)
	}
	plain, err := cms.Decrypt(data, keys, o.spend)
	switch {
	case errors.Is(err, cms.ErrNoRecipient) && len(keys) == 0:
		return nil, fmt.Errorf("%w: the message is encrypted", ErrNoKey)
	case errors.Is(err, cms.ErrNoRecipient):
		return nil, fmt.Errorf("%w: the message is encrypted for other certificates", ErrNoKey)
	case err != nil:
		return nil, err
	}
	o.decrypted = wire.Section(plain)
	o.lostSignature = o.signed
	o.looseOutside = len(o.loose)
	return o.decrypted, nil
}

// verifyDetached checks the first part of a multipart/signed against the second.
func (o *opener) verifyDetached(parts []*mime.Part) error {
	var (
		s     *cms.SignedData
		fault error
	)
	switch {
	case len(parts) != 2:
		fault = fmt.Errorf("%w: the signed entity has %d parts, not 2", oxmsg.ErrCorrupt, len(parts))
	case strings.Contains(parts[1].Type, "pgp"):
		fault = fmt.Errorf("%w: a signature of OpenPGP", oxmsg.ErrUnsupported)
	default:
		encoded, err := parts[1].Open(o.ctx)
		if err != nil {
			return err
		}
		data, err := readAll("", encoded, o.limits)
		if err != nil {
			return err
		}
		s, fault = cms.ParseSigned(data, o.spend)
	}
	switch {
	case isFault(fault):
		o.signatures = append(o.signatures, unchecked(fault))
		o.loose = append(o.loose, parts[1:]...)
		return nil
	case fault != nil:
		return fault
	}
	return o.verify(s, &signedContent{data: parts[0].Raw(), isText: true})
}
