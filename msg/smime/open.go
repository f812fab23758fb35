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
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
)

// Options give the keys to decrypt with, and say whom to trust. The limits are
// those that the message was read with.
type Options struct {
	// Keys are the recipient's keys. See [LoadKey].
	Keys []Key
	// Roots are the certificates that are trusted. With nil, none is.
	Roots *x509.CertPool
	// Time is when a signer's certificate must be valid. Zero means the time that
	// the signature states, or else the message's date. The signer chooses both.
	Time time.Time
}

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
	if err := o.peel(); err != nil {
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
	for i := range o.signatures {
		s := &o.signatures[i]
		s.describe(opened)
		s.Summary = s.summarize(opened)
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
	if err := o.peel(); err != nil {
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
		opened.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: "the signature around the encryption is removed with it"})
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

func (o *opener) peel() error {
	data := protectedContent(o.m)
	if data == nil {
		if isRightsManaged(o.m) {
			return fmt.Errorf("%w: the message is rights-managed, and only its sender's rights server can open it", ErrNoKey)
		}
		return nil
	}
	o.limits = o.m.Options().Limits.ForInput(data.Size())
	for {
		l, err := findLayer(o.ctx, data, o.limits)
		if err = cmp.Or(err, o.ctx.Err()); err != nil || l.kind == None {
			return err
		}
		if o.limits, err = o.limits.Enter(); err != nil {
			return err
		}
		if data, err = o.remove(l); err != nil || data == nil {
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
	cms, err := readAll("", l.cms)
	if err != nil {
		return nil, err
	}
	if l.kind == Encrypted {
		plain, err := decrypt(cms, o.opts.Keys)
		o.decrypted, o.lostSignature, o.looseOutside = wire.Section(plain), o.signed, len(o.loose)
		return o.decrypted, err
	}
	o.signed = true
	s, err := parseSigned(cms)
	if err == nil && s.content == nil {
		err = fmt.Errorf("%w: the message holds a signature or certificates, but no content", oxmsg.ErrUnsupported)
	}
	switch {
	case err == nil && o.verifying:
		return wire.Section(s.content), o.verify(s, &signedContent{data: wire.Section(s.content)})
	case err == nil:
		return wire.Section(s.content), nil
	case o.verifying:
		return nil, err
	}
	return nil, nil
}

// verifyDetached checks the first part of a multipart/signed against the second.
func (o *opener) verifyDetached(parts []*mime.Part) error {
	var (
		s     *signedData
		fault error
	)
	switch {
	case len(parts) != 2:
		fault = mismatch(fmt.Sprintf("the signed entity has %d parts, not 2", len(parts)))
	case strings.Contains(parts[1].Type, "pgp"):
		fault = fmt.Errorf("%w: a signature of OpenPGP", oxmsg.ErrUnsupported)
	default:
		cms, err := parts[1].Bytes(o.ctx)
		if err != nil {
			return err
		}
		s, fault = parseSigned(cms)
	}
	if fault != nil {
		o.signatures, o.loose = append(o.signatures, unchecked(fault)), append(o.loose, parts[1:]...)
		return nil
	}
	if !o.verifying {
		return nil
	}
	return o.verify(s, &signedContent{data: parts[0].Raw(), isText: true})
}
