package cfb

import (
	"fmt"
	"io"
	"slices"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

// A Breach is one way in which a file departs from MS-CFB.
type Breach struct {
	// Rule is a short name for what is broken, such as "chain".
	Rule string
	// Section is where MS-CFB states the rule, such as "2.6.4".
	Section string
	// Minor says that the rule is only a recommendation, or one that Windows
	// itself does not keep.
	Minor bool
	// Path is the storage or stream, or empty for the file as a whole.
	Path string
	// Text says what was found. Like Path, it may quote the input.
	Text string
}

type rule struct {
	name, section string
	minor         bool
}

var (
	ruleChain        = rule{"chain", "2.1", false}
	ruleLeak         = rule{"leak", "2.1", false}
	ruleLength       = rule{"length", "2", false}
	ruleHeader       = rule{"header", "2.2", false}
	ruleMinorVersion = rule{"minor-version", "2.2", true}
	ruleFAT          = rule{"fat", "2.3", false}
	ruleDIFAT        = rule{"difat", "2.5", false}
	ruleName         = rule{"name", "2.6.1", false}
	ruleEntry        = rule{"entry", "2.6.1", false}
	ruleLeftover     = rule{"leftover", "2.6.1", true}
	ruleRoot         = rule{"root", "2.6.2", false}
	ruleUnused       = rule{"unused-entry", "2.6.3", false}
	ruleTree         = rule{"tree", "2.6.4", false}
	ruleOrder        = rule{"order", "2.6.4", false}
	ruleColour       = rule{"colour", "2.6.4", false}
	ruleRangeLock    = rule{"range-lock", "2.8", false}
	ruleSize         = rule{"size", "2.9", false}
)

// maxBreaches is how many breaches of one rule are listed.
const maxBreaches = 100

// Check lists how a compound file departs from MS-CFB. Where [Read] passes over
// what does no harm and mends what it can, Check takes the file at its word. It
// lists at most 100 breaches of each rule, and does not read the streams.
//
// There is an error only if r holds no compound file header, r fails, or the
// file is over a limit. Options.Strict has no effect.
func Check(r io.ReaderAt, size int64, opts *Options) ([]Breach, error) {
	src := newSource(r, size)
	a := &audit{parser: parser{src: src}, counts: make(map[rule]int)}
	if opts != nil {
		a.limits = opts.Limits
	}
	for _, step := range [...]func(){a.readHeader, a.checkHeader, a.checkFAT, a.checkDirectory} {
		step()
		if a.err != nil {
			return nil, a.err
		}
	}
	return a.breaches, nil
}

// An audit is the state of Check. Of the parser it uses only the access to the
// file.
type audit struct {
	parser
	large, small ledger
	records      []record
	parents      []uint32 // of each record; noEntry until it is reached
	breaches     []Breach
	counts       map[rule]int
}

// A ledger is a table, and which of its sectors have been accounted for.
type ledger struct {
	name  string
	shift uint
	next  []uint32
	taken []bool // one for each sector that exists
}

// wholeFile is the entry to which breaches outside the directory are put.
const wholeFile = 0

func (a *audit) require(ok bool, r rule, id uint32, format string, args ...any) bool {
	if ok {
		return true
	}
	a.counts[r]++
	if a.counts[r] <= maxBreaches {
		a.breaches = append(a.breaches, Breach{r.name, r.section, r.minor, a.path(id), fmt.Sprintf(format, args...)})
	}
	return false
}

func (a *audit) checkHeader() {
	h := &a.header
	require := func(ok bool, format string, args ...any) { a.require(ok, ruleHeader, wholeFile, format, args...) }
	require(h.major == 3 && h.shift == shiftV3 || h.major == 4 && h.shift == shiftV4,
		"version %d does not go with a sector shift of %d", h.major, h.shift)
	require(h.byteOrder == byteOrderMark, "the byte order mark is %#04x", h.byteOrder)
	require(h.miniShift == miniShift, "the mini sector shift is %d, not %d", h.miniShift, miniShift)
	require(h.cutoff == miniCutoff, "the mini stream cutoff is %d, not %d", h.cutoff, miniCutoff)
	require(h.clsid == uuid.Nil && isZero(h.reserved[:]), "the header's CLSID or reserved field is not zero")
	require(isZero(a.view(headerSize, 1<<a.shift-headerSize)), "the header's sector is not padded with zeros")
	a.require(h.minor == minorVersion, ruleMinorVersion, wholeFile, "the minor version is %#x, not %#x",
		h.minor, minorVersion)
	a.require(a.src.size&(1<<a.shift-1) == 0, ruleLength, wholeFile,
		"%d bytes are not a whole number of sectors", a.src.size)
	a.require(a.shift != shiftV3 || a.src.size <= 1<<31, ruleSize, wholeFile, "a version 3 file is over 2 GiB")
}

// take accounts for a sector, and reports whether it was there to be taken.
func (a *audit) take(l *ledger, s, id uint32, what string) bool {
	switch {
	case uint64(s) >= uint64(len(l.taken)):
		return a.require(false, ruleChain, id, "%s leads to sector %#x of the %s, which does not exist",
			what, s, l.name)
	case l.taken[s]:
		return a.require(false, ruleChain, id, "%s loops, or shares sector %d of the %s", what, s, l.name)
	}
	l.taken[s] = true
	return true
}

func (l *ledger) link(s uint32) uint32 {
	if uint64(s) >= uint64(len(l.next)) {
		return freeSector
	}
	return l.next[s]
}

// follow accounts for a chain, hands its sectors to visit if there is one, and
// compares its length with a size unless that is negative.
func (a *audit) follow(l *ledger, start uint32, size int64, id uint32, what string, visit func(uint32)) {
	var length int64
	s := start
	for ; s != endOfChain && a.take(l, s, id, what); s = l.link(s) {
		length++
		if visit != nil {
			visit(s)
		}
	}
	if s == endOfChain && size >= 0 && length != sectorsFor(size, l.shift) {
		a.require(false, ruleChain, id, "%s has %d sectors of %d bytes for a size of %d",
			what, length, 1<<l.shift, size)
	}
}

func (a *audit) checkFAT() {
	h, l := &a.header, &a.large
	*l = ledger{name: "FAT", shift: a.shift, taken: make([]bool, a.sectors)}
	listed, difat := slices.Clone(h.fats[:]), []uint32(nil)
	s := h.difatStart
	for links := make([]uint32, a.perPage()); s <= maxSector && a.take(l, s, wholeFile, "the DIFAT"); {
		decodeLinks(links, a.sector(s))
		difat, listed, s = append(difat, s), append(listed, links[:len(links)-1]...), links[len(links)-1]
	}
	a.require(s <= maxSector || s == endOfChain, ruleDIFAT, wholeFile, "the DIFAT ends in %#x, not ENDOFCHAIN", s)
	a.require(int64(len(difat)) == int64(h.difatCount), ruleDIFAT, wholeFile,
		"the DIFAT has %d sectors, but the header says %d", len(difat), h.difatCount)

	count := slices.Index(append(listed, freeSector), freeSector)
	a.require(int64(count) == int64(h.fatCount) &&
		!slices.ContainsFunc(listed[count:], func(s uint32) bool { return s != freeSector }),
		ruleDIFAT, wholeFile, "the DIFAT does not list just the %d FAT sectors that the header counts", h.fatCount)
	pages := slices.DeleteFunc(listed[:count], func(s uint32) bool {
		return !a.take(l, s, wholeFile, "the list of FAT sectors")
	})
	l.next = a.loadLinks(pages, 0)
	a.require(len(l.next) >= len(l.taken), ruleFAT, wholeFile, "the FAT describes %d of the file's %d sectors",
		len(l.next), len(l.taken))
	for _, s := range pages {
		a.require(l.link(s) == fatSector, ruleFAT, wholeFile, "FAT sector %d is not marked FATSECT", s)
	}
	for _, s := range difat {
		a.require(l.link(s) == difatSector, ruleFAT, wholeFile, "DIFAT sector %d is not marked DIFSECT", s)
	}
	if lock := uint32(rangeLock>>a.shift - 1); lock < a.sectors && a.take(l, lock, wholeFile, "the range lock") {
		a.require(l.link(lock) == endOfChain, ruleRangeLock, wholeFile, "the range lock sector is not set aside")
	}
}

// checkRest looks at the links that no chain has accounted for.
func (a *audit) checkRest(l *ledger) {
	var beyond, leaked int
	for s, link := range l.next {
		switch {
		case link == freeSector:
		case s >= len(l.taken):
			beyond++
		case !l.taken[s]:
			leaked++
		}
	}
	a.require(beyond == 0, ruleFAT, wholeFile, "the %s has %d entries past its last sector that are not free",
		l.name, beyond)
	a.require(leaked == 0, ruleLeak, wholeFile, "the %s allocates %d sectors that belong to nothing", l.name, leaked)
}

func (a *audit) checkDirectory() {
	h := &a.header
	var sectors uint32
	a.follow(&a.large, h.dirStart, -1, wholeFile, "the directory", func(s uint32) {
		sectors++
		a.fail(a.limits.Check(oxmsg.LimitEntries, int64(len(a.records))))
		for b := a.sector(s); len(b) >= recordSize; b = b[recordSize:] {
			a.records, a.parents = append(a.records, record(b)), append(a.parents, noEntry)
		}
	})
	if !a.require(len(a.records) > 0, ruleRoot, wholeFile, "there is no directory") {
		return
	}
	if h.major != 4 {
		sectors = 0
	}
	a.require(h.dirCount == sectors, ruleHeader, wholeFile, "the count of directory sectors is %d, not %d",
		h.dirCount, sectors)

	var pages []uint32
	a.follow(&a.large, h.miniFATStart, int64(h.miniFATCount)<<a.shift, wholeFile, "the mini FAT",
		func(s uint32) { pages = append(pages, s) })
	miniSize := min(a.sizeOf(&a.records[0]), a.src.size)
	a.small = ledger{
		name: "mini FAT", shift: miniShift, next: a.loadLinks(pages, 0),
		taken: make([]bool, sectorsFor(miniSize, miniShift)),
	}
	a.checkTree()
	a.checkRest(&a.large)
	a.checkRest(&a.small)
}
