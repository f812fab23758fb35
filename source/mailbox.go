package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mbox"
)

// A mailbox is an mbox file. Only listing reads all of it: a step has the range of
// its message.
type mailbox struct {
	set    *Set
	r      *io.SectionReader
	limits oxmsg.Limits
	most   int64 // messages
}

func (s *Set) readMailbox(r *io.SectionReader, limits oxmsg.Limits) (container, error) {
	head, err := filetype.ReadHead(r)
	if err != nil {
		return nil, err
	}
	isEmpty := len(head) == 0 && s.opts.Rules != FirstRules
	if !mbox.Is(head) && !isEmpty {
		return nil, fmt.Errorf("%w: this is not a mailbox; it is %s", oxmsg.ErrFormat, filetype.Describe(head))
	}
	return &mailbox{set: s, r: r, limits: limits, most: s.mostMessages(limits, r.Size())}, nil
}

func (b *mailbox) entries(ctx context.Context) iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		var index int64
		for span, err := range mbox.Spans(contextReader{ctx, io.NewSectionReader(b.r, 0, b.r.Size())}) {
			if err == nil && index >= b.most {
				err = overLimit(b.limits, oxmsg.LimitWork)
			}
			if err != nil {
				yield(entry{}, err)
				return
			}
			step := Step{Container: Mbox, Index: index, Offset: span.Offset, Length: span.Length}
			step.Name = fmt.Sprintf("%06d.eml", index+1)
			if !yield(entry{Step: step, format: EML, size: span.Length, modified: mbox.DateOf(b.r, span)}, nil) {
				return
			}
			index++
		}
	}
}

func (b *mailbox) head(ctx context.Context, step Step) ([]byte, error) {
	f, err := b.open(ctx, step)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return filetype.ReadHead(f.content)
}

func (b *mailbox) open(ctx context.Context, step Step) (*File, error) {
	if step.Offset < 0 || step.Length <= 0 || step.Length > b.r.Size()-step.Offset {
		return nil, ErrChanged
	}
	share := portion(b.limits.Input(), step.Length, b.r.Size())
	limits, err := b.set.limitsOfEntry(b.limits, step, share, step.Length)
	if err != nil {
		return nil, err
	}
	message, err := mbox.OpenSpan(b.r, mbox.Span{Offset: step.Offset, Length: step.Length})
	if errors.Is(err, oxmsg.ErrFormat) {
		return nil, ErrChanged
	} else if err != nil {
		return nil, err
	}
	// Without its quoting a message may look like a mailbox itself.
	f := &File{limits: limits, isMail: true}
	f.content, err = b.set.load(ctx, message, step.Length)
	return f, err
}

func (*mailbox) Close() error { return nil }
