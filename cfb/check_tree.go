package cfb

import (
	"slices"
	"strings"
)

func (a *audit) key(id uint32) key {
	units, _ := a.records[id].nameUnits()
	return a.records[id].name(units, new(strings.Builder))
}

func (a *audit) path(id uint32) string {
	var names []string
	for ; id != 0 && id != noEntry; id = a.parents[id] {
		names = append(names, a.key(id).name)
	}
	slices.Reverse(names)
	return strings.Join(names, "/")
}

// checkTree checks every record, and the chain of each stream.
func (a *audit) checkTree() {
	a.checkRoot()
	level := []uint32{0}
	for depth := int64(0); len(level) > 0 && a.allowDepth(depth); depth++ {
		var below []uint32
		for _, storage := range level {
			for _, id := range a.checkSiblings(storage) {
				a.checkEntry(id)
				if a.records[id].kind() == typeStorage {
					below = append(below, id)
				}
			}
		}
		level = below
	}
	for id := range a.records {
		if a.parents[id] == noEntry {
			a.checkUnreached(uint32(id))
		}
	}
}

func (a *audit) checkRoot() {
	r := &a.records[0]
	a.parents[0] = 0
	attrs := r.attributes()
	a.require(r.kind() == typeRoot, ruleRoot, 0, "the first entry has the type %d", r.kind())
	a.require(r.left() == noEntry && r.right() == noEntry, ruleRoot, 0, "the root has siblings")
	a.require(a.key(0).name == rootName, ruleRoot, 0, "the root is named %q", a.key(0).name)
	a.require(isZero(attrs[atCreated:atModified]), ruleRoot, 0, "the root has a creation time")
	a.require(a.sizeOf(r)%(1<<miniShift) == 0, ruleChain, 0,
		"the mini stream's %d bytes are not a whole number of mini sectors", a.sizeOf(r))
	a.checkName(0)
	a.checkData(0, &a.large, "the mini stream")
}

// checkSiblings checks the tree of a storage's children, and returns them.
func (a *audit) checkSiblings(storage uint32) []uint32 {
	var siblings, stack []uint32
	for id, above := a.records[storage].child(), uint32(noEntry); ; {
		for ; a.reach(id, storage); id, above = a.records[id].left(), id {
			if a.records[id].colour() == red && above == noEntry {
				a.require(false, ruleColour, id, "the top of the tree of siblings is red")
			} else if a.records[id].colour() == red {
				a.require(a.records[above].colour() != red, ruleColour, id, "a red entry has a red one above it")
			}
			stack = append(stack, id)
		}
		if len(stack) == 0 {
			break
		}
		above, stack = stack[len(stack)-1], stack[:len(stack)-1]
		siblings, id = append(siblings, above), a.records[above].right()
	}
	var previous key
	for i, id := range siblings {
		this := a.key(id)
		a.require(i == 0 || previous.compare(this) < 0, ruleOrder, id, "the entry comes after %q", previous.name)
		previous = this
	}
	return siblings
}

func (a *audit) reach(id, storage uint32) bool {
	switch {
	case id == noEntry:
		return false
	case uint64(id) >= uint64(len(a.records)) || a.records[id].kind() == typeUnused:
		return a.require(false, ruleTree, storage, "a link leads to entry %d, which is not in use", id)
	case a.parents[id] != noEntry:
		return a.require(false, ruleTree, storage, "a second link leads to entry %d", id)
	}
	a.parents[id] = storage
	return true
}

func (a *audit) checkName(id uint32) {
	r := &a.records[id]
	units, agreed := r.nameUnits()
	if a.require(agreed && r.nameUnit(units) == 0, ruleName, id,
		"the name's length of %d does not match its terminator", r.nameLength()) {
		a.require(isZero(r[2*units:nameSize]), ruleLeftover, id, "the bytes after the name are not zero")
	}
	fault := nameFault(a.key(id).name)
	a.require(fault == "", ruleName, id, "the name %s", fault)
}

func (a *audit) checkEntry(id uint32) {
	r := &a.records[id]
	a.checkName(id)
	a.require(r.colour() <= black, ruleEntry, id, "the colour is %d", r.colour())
	attrs := r.attributes()
	switch r.kind() {
	case typeStorage:
		a.require(r.start() == 0 && r.size() == 0, ruleEntry, id, "a storage has a starting sector or a size")
	case typeStream:
		a.require(r.child() == noEntry, ruleEntry, id, "a stream has a child")
		a.require(isZero(attrs[:atState]) && isZero(attrs[atCreated:]), ruleEntry, id, "a stream has a CLSID or a time")
		a.require(isZero(attrs[atState:atCreated]), ruleLeftover, id, "a stream has state bits")
		l := &a.large
		if a.sizeOf(r) < miniCutoff {
			l = &a.small
		}
		a.checkData(id, l, "the stream")
	default:
		a.require(false, ruleEntry, id, "the type is %d", r.kind())
	}
}

func (a *audit) checkData(id uint32, l *ledger, what string) {
	r := &a.records[id]
	size := a.sizeOf(r)
	a.require(uint64(size) == r.size(), ruleEntry, id, "the high half of the size of %s is not zero", what)
	if size > 0 {
		a.follow(l, r.start(), size, id, what, nil)
		return
	}
	a.require(r.start() == endOfChain, ruleLeftover, id, "%s is empty, but has a starting sector", what)
}

func (a *audit) checkUnreached(id uint32) {
	r := &a.records[id]
	const links, afterLinks = 68, 80
	switch {
	case r.kind() != typeUnused:
		a.require(false, ruleTree, id, "entry %d is in no storage", id)
	case r.nameLength() != 0 || r.left()&r.right()&r.child() != noEntry:
		a.require(false, ruleUnused, wholeFile, "the unused entry %d has a name, or links other than NOSTREAM", id)
	default:
		a.require(isZero(r[:links]) && isZero(r[afterLinks:]), ruleLeftover, wholeFile,
			"the unused entry %d is not blank", id)
	}
}
