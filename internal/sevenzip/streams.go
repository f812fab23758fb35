package sevenzip

import (
	"io"
	"slices"
)

// mostInputs bounds the coders of a block, and their inputs. 7-Zip uses up to eleven.
const mostInputs = 32

// streams reads StreamsInfo, and returns a file without a name for each stream.
func (p *parser) streams() []File {
	var (
		packed []*io.SectionReader
		blocks []*Block
	)
	id := p.U8()
	if id == idPackInfo {
		packed = p.packInfo()
		id = p.U8()
	}
	if id == idUnpackInfo {
		blocks = p.unpackInfo(packed)
		id = p.U8()
	}
	if p.err() != nil {
		return nil
	}
	if id == idSubStreams {
		files := p.subStreams(blocks)
		p.expect(p.U8(), idEnd)
		return files
	}
	p.expect(id, idEnd)
	files := make([]File, len(blocks))
	for i, b := range blocks {
		files[i] = File{IsRegular: true, Block: b, Size: b.Size(), Sum: b.sum}
	}
	return files
}

func (p *parser) packInfo() []*io.SectionReader {
	offset := startHeaderSize + p.upTo(p.archive.Size())
	packed := make([]*io.SectionReader, p.count())
	p.expect(p.U8(), idSize)
	for i := range packed {
		size := p.upTo(p.archive.Size() - offset)
		packed[i] = io.NewSectionReader(p.archive, offset, size)
		offset += size
	}
	id := p.U8()
	if id == idCRC {
		p.sums(len(packed))
		id = p.U8()
	}
	p.expect(id, idEnd)
	return packed
}

func (p *parser) unpackInfo(packed []*io.SectionReader) []*Block {
	p.expect(p.U8(), idFolder)
	blocks := make([]*Block, p.count())
	p.expect(p.U8(), 0) // the blocks are not stored elsewhere
	for i := range blocks {
		blocks[i], packed = p.block(packed)
		if p.err() != nil {
			return nil
		}
	}
	p.expect(p.U8(), idUnpackSize)
	for _, b := range blocks {
		for _, c := range b.coders {
			c.size = p.size()
		}
	}
	id := p.U8()
	if id == idCRC {
		for i, sum := range p.sums(len(blocks)) {
			blocks[i].sum = sum
		}
		id = p.U8()
	}
	p.expect(id, idEnd)
	return blocks
}

// block reads a Folder, and returns the packed streams that are left for the next.
// Each coder's output goes to at most one input, so those that the last one reads
// from form a tree.
func (p *parser) block(packed []*io.SectionReader) (*Block, []*io.SectionReader) {
	b := &Block{coders: make([]*coder, p.count())}
	var inputs []*input
	for i := range b.coders {
		b.coders[i] = p.coder()
		inputs = append(inputs, b.coders[i].inputs...)
		if len(inputs) > mostInputs || p.err() != nil {
			return p.failBlock()
		}
	}
	unread := slices.Clone(b.coders)
	for range len(b.coders) - 1 {
		in, out := inputs[p.upTo(int64(len(inputs)-1))], p.upTo(int64(len(b.coders)-1))
		if in.coder != nil || unread[out] == nil {
			return p.failBlock()
		}
		in.coder, unread[out] = unread[out], nil
	}
	free := slices.DeleteFunc(slices.Clone(inputs), func(in *input) bool { return in.coder != nil })
	if len(free) == 0 || len(free) > len(packed) {
		return p.failBlock()
	}
	for _, stream := range packed[:len(free)] {
		in := free[0]
		if len(free) > 1 {
			in = inputs[p.upTo(int64(len(inputs)-1))]
		}
		if in.coder != nil || in.packed != nil {
			return p.failBlock()
		}
		in.packed = stream
	}
	b.last = unread[slices.IndexFunc(unread, func(c *coder) bool { return c != nil })]
	return b, packed[len(free):]
}

func (p *parser) failBlock() (*Block, []*io.SectionReader) {
	p.Failf("the coders of a block of the 7z archive do not fit together")
	return nil, nil
}

func (p *parser) coder() *coder {
	const idSizeMask, hasCounts, hasProperties = 0x0f, 0x10, 0x20
	flags := p.U8()
	c := &coder{method: string(p.Bytes(int(flags & idSizeMask)))}
	inputs, outputs := int64(1), int64(1)
	if flags&hasCounts != 0 {
		inputs = p.upTo(mostInputs)
		outputs = p.size()
	}
	if inputs == 0 || outputs != 1 {
		p.failBlock()
	}
	for range inputs {
		c.inputs = append(c.inputs, &input{})
	}
	if flags&hasProperties != 0 {
		c.properties = p.field()
	}
	return c
}

// subStreams reads SubStreamsInfo, which divides blocks into files.
func (p *parser) subStreams(blocks []*Block) []File {
	counts := slices.Repeat([]int{1}, len(blocks))
	id := p.U8()
	if id == idStreamCount {
		for i := range counts {
			counts[i] = p.count()
		}
		id = p.U8()
	}
	var (
		files      []File
		withoutSum []int
	)
	for i, b := range blocks {
		left := b.Size()
		for n := range counts[i] {
			f := File{IsRegular: true, Block: b, Size: left}
			if n < counts[i]-1 {
				p.expect(id, idSize)
				f.Size = p.upTo(left)
			}
			left -= f.Size
			if counts[i] == 1 && b.sum.Known {
				f.Sum = b.sum
			} else {
				withoutSum = append(withoutSum, len(files))
			}
			files = append(files, f)
		}
	}
	if id == idSize {
		id = p.U8()
	}
	if id == idCRC {
		for i, sum := range p.sums(len(withoutSum)) {
			files[withoutSum[i]].Sum = sum
		}
		id = p.U8()
	}
	p.expect(id, idEnd)
	return files
}
