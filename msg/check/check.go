// Package check says how a file departs from the specifications.
//
// The readers of this module pass over whatever does no harm. This package takes
// a file at its word, and also has a second, independent reader of compound
// files (github.com/richardlehane/mscfb) compare every stream.
package check

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/secondreader"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/oleps"
)

// A Finding is one way in which a file departs from a specification.
type Finding struct {
	// Rule is a short name for what is broken, such as "value-size".
	Rule string `json:"rule"`
	// Source is where the rule is stated, such as "MS-OXMSG 2.4.2.2", or empty.
	Source string `json:"source,omitempty"`
	// Minor says that the rule is only a recommendation, or one that Outlook or
	// Windows does not keep itself.
	Minor bool `json:"minor"`
	// Path is the storage or stream, or empty for the file as a whole.
	Path string `json:"path,omitempty"`
	// Text says what was found. Like Path, it may quote the input.
	Text string `json:"text"`
}

// Options adjust a check.
type Options struct {
	Limits oxmsg.Limits
}

// mostFindings is how many findings of one rule are listed.
const mostFindings = 100

// File checks a compound file against MS-CFB and, if it is a message, against
// MS-OXMSG. Bodies, objects and property sets are decoded to see if they can be.
// It lists at most 100 findings of each rule.
//
// There is an error only if r holds no compound file, r fails, or the file is
// over a limit.
func File(ctx context.Context, r io.ReaderAt, size int64, opts *Options) ([]Finding, error) {
	c := &checker{ctx: ctx, counts: make(map[string]int)}
	if opts != nil {
		c.limits = opts.Limits
	}
	c.limits = c.limits.ForInput(size)
	m, err := msg.Read(r, size, &msg.Options{Limits: c.limits})
	if err == nil {
		defer m.Close()
	} else if !errors.Is(err, oxmsg.ErrFormat) && !errors.Is(err, oxmsg.ErrCorrupt) {
		return nil, err
	}
	f, failed := c.container(r, size)
	switch {
	case errors.Is(failed, oxmsg.ErrFormat) && err != nil:
		return nil, err // which says what the file is
	case errors.Is(failed, oxmsg.ErrFormat), errors.Is(failed, oxmsg.ErrCorrupt):
		c.add(Finding{Rule: "unreadable", Source: "MS-CFB 2.2", Text: failed.Error()})
		return c.findings, nil
	case failed != nil:
		return nil, failed
	}
	if m != nil {
		if err := c.messageFile(f.Root(), m); err != nil {
			return nil, err
		}
	}
	if err := c.propertySets(f.Root()); err != nil {
		return nil, err
	}
	return c.findings, nil
}

type checker struct {
	ctx      context.Context
	limits   oxmsg.Limits
	findings []Finding
	counts   map[string]int
	// known holds the warnings about the container, which its findings cover.
	known map[oxmsg.Warning]bool
}

func (c *checker) add(f Finding) {
	c.counts[f.Rule]++
	if c.counts[f.Rule] <= mostFindings {
		c.findings = append(c.findings, f)
	}
}

func (c *checker) container(r io.ReaderAt, size int64) (*cfb.File, error) {
	opts := &cfb.Options{Limits: c.limits, Schema: layout.Schema{}}
	breaches, err := cfb.Check(r, size, opts)
	if err != nil {
		return nil, err
	}
	for _, b := range breaches {
		c.add(Finding{Rule: "cfb-" + b.Rule, Source: "MS-CFB " + b.Section, Minor: b.Minor, Path: b.Path, Text: b.Text})
	}
	f, err := cfb.Read(r, size, opts)
	if err != nil {
		return nil, err
	}
	c.known = make(map[oxmsg.Warning]bool)
	for _, w := range f.Warnings() {
		c.known[w] = len(breaches) > 0
	}
	if len(c.known) > 0 {
		return f, nil // the second reader is for files that look sound
	}
	err = secondreader.Verify(r, size)
	if d, ok := errors.AsType[*secondreader.Disagreement](err); ok {
		c.add(Finding{Rule: "second-reader", Path: d.Path, Text: d.Text})
		return f, nil
	}
	return f, err
}

// warnings reports what a reader met.
func (c *checker) warnings(rule string, warnings []oxmsg.Warning) {
	for _, w := range warnings {
		if !c.known[w] && w.Kind != oxmsg.Unsupported {
			path := w.Path
			w.Path = ""
			c.add(Finding{Rule: rule, Path: path, Text: w.String()})
		}
	}
}

func (c *checker) propertySets(root *cfb.Entry) error {
	storages, err := oleps.ReadTree(root, &oleps.Options{Limits: c.limits})
	for _, s := range storages {
		c.warnings("property-set", s.Warnings())
	}
	return err
}

func (c *checker) messageFile(root *cfb.Entry, m *msg.Message) error {
	if class := root.CLSID(); class != layout.MessageCLSID && class != layout.TemplateCLSID {
		c.add(Finding{
			Rule: "root-class", Minor: true,
			Text: fmt.Sprintf("the root's class is %v, so Outlook may take the file for a document", class),
		})
	}
	names, err := c.names(root)
	if err != nil {
		return err
	}
	if err := (&structure{checker: c, names: names}).message(root, layout.TopHeaderSize); err != nil {
		return err
	}
	if err := c.decode(m); err != nil {
		return err
	}
	c.warnings("content", m.Warnings())
	return m.Err()
}

// decode reads all that a message has, for the warnings that this gives.
func (c *checker) decode(m *msg.Message) error {
	if _, err := m.ContentContext(c.ctx); err != nil {
		return err
	}
	if _, err := m.RTF(); err != nil {
		return err
	}
	for _, a := range m.Attachments() {
		if inner := a.Message(); inner != nil {
			if err := c.decode(inner); err != nil {
				return err
			}
		}
	}
	return c.ctx.Err()
}
