package smime

import (
	"bytes"
	"crypto"
	"io"

	"github.com/oxmsg/oxmsg/internal/safefile"
)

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

func (o *opener) digest(c *signedContent, key digestKey) ([]byte, error) {
	if digest, ok := c.digests[key]; ok {
		return digest, nil
	}
	if err := o.spend(c.data.Size()); err != nil {
		return nil, err
	}
	h := key.hash.New()
	var out io.Writer = h
	if key.canonical {
		out = &crlfWriter{w: h}
	}
	if err := safefile.Copy(o.ctx, c.data)(out); err != nil {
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
