package cfb

import (
	"bytes"
	"cmp"
	"fmt"
	"math"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
)

// maxWarnings bounds the warnings of one file. The rest are only counted.
const maxWarnings = 1000

// A parser holds what is needed only while a file is being opened.
type parser struct {
	src    *source
	limits oxmsg.Limits
	schema Schema
	// err is the first error from src or the limits. Each step of parse may
	// go on with empty data after one, but its result is not used.
	err error

	header  header
	shift   uint
	sectors uint32 // in the file, counting a partial one
	fat     allocator
	mini    allocator

	nodes      []node
	pooled     *[]node  // where nodes came from
	storages   []*Entry // the root comes first
	incomplete bool     // part of the directory is known to be missing
	tree       tree
	orphans    []*Entry

	faults      []fault
	unlisted    int
	unlistedMax oxmsg.WarningKind
	scratch     []byte
}

// A fault is a warning whose path is not settled until salvage is over.
type fault struct {
	kind  oxmsg.WarningKind
	entry *Entry
	text  string
}

func parse(src *source, opts *Options) (*File, error) {
	if opts == nil {
		opts = new(Options)
	}
	p := &parser{src: src, limits: opts.Limits, schema: opts.Schema}
	defer p.release()
	for _, step := range [...]func(*parser){
		(*parser).readHeader, (*parser).readFAT, (*parser).readDirectory,
		(*parser).buildTree, (*parser).locateStreams, (*parser).adoptOrphans, (*parser).checkDepth,
	} {
		step(p)
		if p.err != nil {
			return nil, p.err
		}
	}
	f := &File{src: src, root: p.nodes[0].entry, orphans: p.orphans, version: 3, warnings: p.warnings()}
	if p.shift == shiftV4 {
		f.version = 4
	}
	if opts.Strict && len(f.warnings) > 0 {
		return nil, f.warnings[0].Err()
	}
	return f, nil
}

func (p *parser) fail(err error) { p.err = cmp.Or(p.err, err) }

// view returns up to n bytes at an offset, which last until the next call.
func (p *parser) view(offset, n int64) []byte { return p.read(offset, n, false) }

func (p *parser) read(offset, n int64, neighbours bool) []byte {
	if p.err != nil {
		return nil
	}
	data, err := p.src.view(offset, n, &p.scratch, neighbours)
	if err != nil {
		p.fail(err)
		return nil
	}
	return data
}

// sector returns as much of a sector as the file has, which lasts until the
// next call of view or sector. Unlike view, it expects the neighbours to be
// wanted too.
func (p *parser) sector(s uint32) []byte { return p.read((int64(s)+1)<<p.shift, 1<<p.shift, true) }

// held returns the part of a chain that is worth a place in memory: not the
// sectors at its end that the file lacks, nor more than the file could hold.
func (p *parser) held(chain []uint32) []uint32 {
	chain = chain[:min(len(chain), int(p.sectors))]
	for len(chain) > 0 && chain[len(chain)-1] >= p.sectors {
		chain = chain[:len(chain)-1]
	}
	return chain
}

func (p *parser) warn(kind oxmsg.WarningKind, e *Entry, format string, args ...any) {
	if len(p.faults) == maxWarnings {
		p.unlisted++
		p.unlistedMax = max(p.unlistedMax, kind)
		return
	}
	p.faults = append(p.faults, fault{kind, e, fmt.Sprintf(format, args...)})
}

// markDamaged marks an entry as damaged and, the first time, says why.
func (p *parser) markDamaged(e *Entry, format string, args ...any) {
	if !e.damaged {
		e.damaged = true
		p.warn(oxmsg.Lost, e, format, args...)
	}
}

func (p *parser) warnings() []oxmsg.Warning {
	var list []oxmsg.Warning
	for _, f := range p.faults {
		list = append(list, oxmsg.Warning{Kind: f.kind, Path: f.entry.Path(), Text: f.text})
	}
	if p.unlisted > 0 {
		list = append(list, oxmsg.Warning{Kind: p.unlistedMax,
			Text: fmt.Sprintf("%d more faults in the compound file are not listed", p.unlisted)})
	}
	return list
}

func (p *parser) readHeader() {
	head := p.read(0, filetype.HeadSize, true)
	switch {
	case !bytes.HasPrefix(head, []byte(signature)):
		p.fail(fmt.Errorf("%w: not a compound file: it is %s", oxmsg.ErrFormat, filetype.Describe(head)))
		return
	case len(head) < headerSize:
		p.fail(fmt.Errorf("%w: the compound file ends within its header", oxmsg.ErrCorrupt))
		return
	}
	h := &p.header
	h.decode(head)

	// The shift overrules the version: some writers pair 3 with large sectors.
	p.shift = uint(h.shift)
	if h.shift != shiftV3 && h.shift != shiftV4 {
		p.shift = shiftV3
		if h.major == 4 {
			p.shift = shiftV4
		}
		p.warn(oxmsg.Malformed, nil, "the header's sector shift is %d; %d is assumed", h.shift, p.shift)
	}
	if h.major != 3 && h.major != 4 || h.byteOrder != byteOrderMark || h.miniShift != miniShift ||
		h.cutoff != miniCutoff {
		p.warn(oxmsg.Malformed, nil,
			"the header's version, byte order, mini sector size or cutoff is wrong; the usual values are assumed")
	}
	sectors := sectorsFor(p.src.size, p.shift) - 1
	if sectors > min(maxSector>>1, math.MaxInt>>4) {
		p.fail(fmt.Errorf("%w: a compound file of %d bytes", oxmsg.ErrUnsupported, p.src.size))
	}
	p.sectors = uint32(sectors)
}
