package item

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/crc"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A DistributionList is a contact group (MS-OXOCNTC 2.2.2), of class
// "IPM.DistList". Its notes are the body of the message.
type DistributionList struct {
	Name string `json:"name,omitempty"`
	// Members are in the stored order. One that is itself a contact group has
	// only a name: the file does not hold its members.
	Members []msg.Address `json:"members,omitempty"`
}

const (
	classDistList = "IPM.DistList"
	iconDistList  = 0x202
	// nestedListType is the address type of a member that is a contact group.
	nestedListType = "MAPIPDL"
	// mostInlineMembers is the size in bytes from which members need the stream.
	mostInlineMembers = 15000
)

// A storedMember is the entry id of a member, which may only point into the
// owner's mailbox, and a one-off entry id that spells out the address.
type storedMember struct{ id, oneOff []byte }

// ReadDistributionList returns the list that a message is. For a message of
// another class the error wraps [oxmsg.ErrFormat].
func ReadDistributionList(m *msg.Message) (*DistributionList, error) {
	if err := requireClass(m, classDistList); err != nil {
		return nil, err
	}
	l := &DistributionList{Name: listName(m)}
	stored, unknown := loadMembers(m), 0
	for _, s := range stored {
		if a := s.address(m.CodePage()); a.IsZero() {
			unknown++
		} else {
			l.Members = append(l.Members, a)
		}
	}
	if unknown > 0 {
		text := fmt.Sprintf("the list has no name or address for %d of its %d members", unknown, len(stored))
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: text})
	}
	return finished(m, l)
}

func listName(m *msg.Message) string {
	return cmp.Or(prop.DistributionListName.Or(m, ""), prop.DisplayName.Or(m, ""), m.Subject())
}

func (s storedMember) address(codePage int) msg.Address {
	a, _ := msg.ParseEntryID(s.oneOff, codePage)
	other, _ := msg.ParseEntryID(s.id, codePage)
	a.Name, a.Email = cmp.Or(a.Name, other.Name), cmp.Or(a.Email, other.Email)
	if a.Native == "" {
		a.Type, a.Native = other.Type, other.Native
	}
	if strings.EqualFold(a.Type, nestedListType) {
		return msg.Address{Name: a.Name}
	}
	if a.Email == "" && a.Native != "" {
		a.Email = emailInName(a.Name)
	}
	if a.Name == cmp.Or(a.Email, a.Native) {
		a.Name = ""
	}
	return a
}

func loadMembers(m *msg.Message) []storedMember {
	var streamed []storedMember
	if stream := prop.DistributionListStream.Or(m, nil); len(stream) > 0 {
		var err error
		if streamed, err = parseMemberStream(stream); err == nil {
			return streamed
		}
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "members of the list may be missing: " + err.Error()})
	}
	ids, oneOffs := prop.DistributionListMembers.Or(m, nil), prop.DistributionListOneOffMembers.Or(m, nil)
	all := make([]storedMember, max(len(ids), len(oneOffs)))
	for i, id := range ids {
		all[i].id = id
	}
	// Lists of different lengths are not in step, so only the longer counts.
	if len(oneOffs) >= len(ids) {
		for i, oneOff := range oneOffs {
			all[i].oneOff = oneOff
			if len(oneOffs) > len(ids) {
				all[i].id = oneOff
			}
		}
	}
	if len(streamed) > len(all) {
		return streamed
	}
	return all
}

// The fixed values of PidLidDistributionListStream (MS-OXOCNTC 2.2.2.2.4).
const (
	memberStreamVersion = 1
	memberStreamBuild   = 30000
	smallestMemberInfo  = 12
)

// parseMemberStream returns the members before any fault, too.
func parseMemberStream(stream []byte) ([]storedMember, error) {
	c := wire.NewCursor(stream)
	if version := c.U16(); version != memberStreamVersion {
		c.Failf("the member stream has version %d", version)
	}
	c.Skip(2 + 4 + 4)
	count := c.U32()
	c.Skip(4 + 4 + 4)
	all := make([]storedMember, 0, min(count, uint32(c.Len()/smallestMemberInfo)))
	for ; count > 0; count-- {
		s := storedMember{id: c.Bytes(int(c.U32())), oneOff: c.Bytes(int(c.U32()))}
		c.Skip(int(c.U32()))
		if c.Err() != nil {
			break
		}
		all = append(all, s)
	}
	return all, c.Err()
}

func memberStream(members []storedMember) []byte {
	var b wire.Builder
	idSize, oneOffSize := memberSizes(members)
	b.U16(memberStreamVersion)
	b.U16(0)
	for _, field := range [...]int{memberStreamBuild, 0, len(members), idSize, oneOffSize, 0} {
		b.U32(uint32(field))
	}
	for _, s := range members {
		b.Sized(s.id)
		b.Sized(s.oneOff)
		b.U32(0)
	}
	b.Zeros(8)
	return b
}

func memberSizes(members []storedMember) (ids, oneOffs int) {
	for _, s := range members {
		ids, oneOffs = ids+len(s.id), oneOffs+len(s.oneOff)
	}
	return ids, oneOffs
}

// Apply makes the message this list. A member that the message has already
// keeps its link to a contact or to the directory. It fails with
// [oxmsg.ErrInvalid] for a member that is the zero address.
func (l *DistributionList) Apply(m *msg.Message) error {
	if slices.ContainsFunc(l.Members, msg.Address.IsZero) {
		return fmt.Errorf("%w: a member has neither name nor address", oxmsg.ErrInvalid)
	}
	renamed := !m.IsClass(classDistList) || listName(m) != l.Name
	convertToContact(m, classDistList, iconDistList)
	if renamed {
		store(m, prop.DisplayName, l.Name)
		store(m, prop.DistributionListName, l.Name)
		store(m, prop.FileUnder, l.Name)
		prop.FileUnderId.Put(m, fileAsTyped)
		m.SetSubject(l.Name)
	}

	old := loadMembers(m)
	known := make(map[msg.Address]storedMember, len(old))
	for _, s := range old {
		known[s.address(m.CodePage())] = s
	}
	members := make([]storedMember, len(l.Members))
	for i, a := range l.Members {
		if members[i] = known[a]; len(members[i].id) == 0 {
			members[i] = newMember(a)
		}
	}
	same := func(a, b storedMember) bool { return bytes.Equal(a.id, b.id) && bytes.Equal(a.oneOff, b.oneOff) }
	if !slices.EqualFunc(members, old, same) {
		storeMembers(m, members)
	}
	return m.Err()
}

func newMember(a msg.Address) storedMember {
	a.Name = cmp.Or(a.Name, a.Email)
	id := a.EntryID()
	if a.Email == "" || a.Native == "" {
		return storedMember{id, id}
	}
	return storedMember{id, msg.Address{Name: a.Name, Email: a.Email}.EntryID()}
}

func storeMembers(m *msg.Message, members []storedMember) {
	var (
		ids, oneOffs [][]byte
		stream       []byte
		sum          uint32
	)
	if idSize, oneOffSize := memberSizes(members); max(idSize, oneOffSize) >= mostInlineMembers {
		stream, members = memberStream(members), nil
	}
	for _, s := range members {
		ids, oneOffs, sum = append(ids, s.id), append(oneOffs, s.oneOff), crc.Update(sum, s.id)
	}
	storeList(m, prop.DistributionListStream, stream, len(stream))
	storeList(m, prop.DistributionListMembers, ids, len(ids))
	storeList(m, prop.DistributionListOneOffMembers, oneOffs, len(oneOffs))
	store(m, prop.DistributionListChecksum, int32(sum))
}
