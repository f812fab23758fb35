package archives

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/sevenzip"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/source"
)

func isSevenZip(_ string, head []byte) bool { return bytes.HasPrefix(head, []byte(sevenzip.Magic)) }

func readSevenZip(a *archive, r *io.SectionReader) error {
	directory, err := sevenzip.Read(r, a.limits)
	if errors.Is(err, sevenzip.ErrEncrypted) {
		return source.ErrPassword
	}
	if err != nil {
		return plainly(err)
	}
	block := &blockReader{}
	for _, f := range directory.Files {
		m := member{Entry: source.Entry{Path: f.Name, Size: f.Size, CRC: f.Sum.CRC, Modified: f.Modified}}
		if f.Block != nil && f.Block != block.Block {
			block = a.openBlock(f.Block)
		}
		m.content, m.err = block.next(a, f)
		if !f.IsRegular && !isOutsideFault(m.err) {
			a.wasted += f.Size
			continue
		}
		if err := a.add(m); err != nil {
			return err
		}
	}
	return nil
}

// A blockReader gives the files of a block in turn. Those after an error are lost.
type blockReader struct {
	*sevenzip.Block
	r   io.Reader
	err error
}

func (a *archive) openBlock(block *sevenzip.Block) *blockReader {
	b := &blockReader{Block: block}
	switch {
	case block.IsEncrypted():
		b.err = source.ErrPassword
	case block.Cost() > a.decodable:
		b.err = a.over(oxmsg.LimitExpansion)
	default:
		// The files are metered as they come, and the rest of the cost is taken here.
		overhead := block.Cost() - block.Size()
		a.decodable -= overhead
		a.wasted += overhead
		b.err = plainly(guarded(func() (err error) {
			b.r, err = block.Open(a.limits)
			return err
		}))
	}
	return b
}

func (b *blockReader) next(a *archive, f sevenzip.File) (*io.SectionReader, error) {
	if f.Block == nil {
		return wire.Section(nil), nil
	}
	if b.err != nil {
		return nil, b.err
	}
	sum := crc32.NewIEEE()
	content, err := a.keep(io.TeeReader(a.metered(io.LimitReader(b.r, f.Size)), sum))
	if err == nil && content.Size() < f.Size {
		err = errCutShort
	}
	if err != nil {
		b.err = err
		return nil, err
	}
	if f.Sum.Known && sum.Sum32() != f.Sum.CRC {
		a.wasted += f.Size
		return nil, errChecksum
	}
	return content, nil
}
