package pst

import (
	"cmp"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/ltp"
	"github.com/oxmsg/oxmsg/internal/ndb"
)

// The properties that point to special folders. The store has the first four
// (MS-PST 2.4.3), and the Inbox and the root have the others (MS-OXOSFLD 2.2).
const (
	topEntryID         = 0x35E0
	outboxEntryID      = 0x35E2
	deletedEntryID     = 0x35E3
	sentEntryID        = 0x35E4
	calendarEntryID    = 0x36D0
	draftsEntryID      = 0x36D7
	additionalEntryIDs = 0x36D8

	junkPosition = 4 // among additionalEntryIDs
)

// usualTopFolder is the top folder of a PST that Outlook has made.
const usualTopFolder ndb.NodeID = 0x8022

// specialFolders are the folders that a store points to, or 0.
type specialFolders struct {
	top, outbox, sent, drafts, deleted, junk ndb.NodeID
	// inboxes are the inbox, and any copies that were imported from other stores.
	inboxes []ndb.NodeID
}

// nodeOfEntryID returns the node that an entry id of this store ends in (MS-PST
// 2.4.3.2), or 0 for an id of another form.
func nodeOfEntryID(id []byte) ndb.NodeID {
	const size = 24
	if len(id) != size {
		return 0
	}
	return ndb.NodeID(le.Uint32(id[size-4:]))
}

// noteFolder takes what a folder knows of special folders. Only the Inbox does,
// apart from the root.
func (s *specialFolders) noteFolder(f *folder, list ltp.Properties) error {
	_, hasCalendar := list.Find(calendarEntryID)
	drafts, err := bytesOf(list, draftsEntryID)
	if err != nil || !hasCalendar && drafts == nil {
		return err
	}
	if id := ndb.NodeID(f.ID); id != ndb.RootFolderNode {
		s.inboxes = append(s.inboxes, id)
	}
	s.drafts = cmp.Or(s.drafts, nodeOfEntryID(drafts))
	additional, err := bytesOf(list, additionalEntryIDs)
	if err != nil {
		return err
	}
	ids, err := list.SplitList(additional)
	if len(ids) > junkPosition {
		s.junk = cmp.Or(s.junk, nodeOfEntryID(ids[junkPosition]))
	}
	return err
}

func (s *specialFolders) noteStore(list ltp.Properties) error {
	for _, wanted := range [...]struct {
		number uint16
		node   *ndb.NodeID
	}{{topEntryID, &s.top}, {outboxEntryID, &s.outbox}, {deletedEntryID, &s.deleted}, {sentEntryID, &s.sent}} {
		id, err := bytesOf(list, wanted.number)
		if err != nil {
			return err
		}
		*wanted.node = nodeOfEntryID(id)
	}
	return nil
}

func (l *lister) readSpecialFolders() error {
	var fault error
	r := l.reader(&fault)
	list, err := readNode(r, ndb.StoreNode)
	if err == nil {
		err = l.special.noteStore(list)
	}
	err = r.Tolerate(err)
	if fault != nil {
		l.listing.Warnings = append(l.listing.Warnings, oxmsg.Warning{
			Kind: oxmsg.Malformed, Text: "the store's own properties are damaged: " + cause(fault),
		})
	}
	return err
}

// topFolder finds the folder that Outlook shows the content of.
func (l *lister) topFolder() *folder {
	if stated := l.folders[l.special.top]; stated != nil {
		return stated
	}
	// An OST has one such folder for the mailbox, and one for public folders.
	var fullest *folder
	for _, f := range l.found {
		if f.Name == "IPM_SUBTREE" && (fullest == nil || len(f.children) > len(fullest.children)) {
			fullest = f
		}
	}
	return cmp.Or(fullest, l.folders[usualTopFolder], l.folders[ndb.RootFolderNode])
}

// inboxNames are what Outlook calls the inbox in its commonest languages, in lower case.
var inboxNames = []string{
	"inbox", "posteingang", "boîte de réception", "bandeja de entrada", "posta in arrivo", "caixa de entrada",
	"postvak in", "inkorgen", "inkorg", "indbakke", "innboks", "saapuneet", "skrzynka odbiorcza", "doručená pošta",
	"beérkezett üzenetek", "gelen kutusu", "εισερχόμενα", "входящие", "вхідні", "受信トレイ", "收件箱", "收件匣",
	"받은 편지함",
}

// chooseInbox returns 0 if there is none. One that points to other folders is sure,
// unless it lies in a subfolder, as the copy of another store's does.
func (l *lister) chooseInbox(top *folder) ndb.NodeID {
	for _, id := range l.special.inboxes {
		if l.folders[id].parent == ndb.NodeID(top.ID) {
			return id
		}
	}
	if named := top.childNamed(inboxNames); named != nil {
		return ndb.NodeID(named.ID)
	}
	return cmp.Or(l.special.inboxes...)
}

// childNamed returns the subfolder with the earliest of some names in lower case, or nil.
func (f *folder) childNamed(names []string) *folder {
	var found *folder
	for _, child := range f.children {
		if i := slices.Index(names, strings.ToLower(child.Name)); i >= 0 {
			found, names = child, names[:i]
		}
	}
	return found
}

// assignRoles goes by the usual names where the store points to no folder, as one
// that was made by exporting does not.
func (l *lister) assignRoles(top *folder) {
	top.Role = Top
	for _, special := range [...]struct {
		role  Role
		node  ndb.NodeID
		names []string
	}{
		{Inbox, l.chooseInbox(top), nil},
		{Outbox, l.special.outbox, []string{"outbox"}},
		{Sent, l.special.sent, []string{"sent items"}},
		{Drafts, l.special.drafts, []string{"drafts"}},
		{Deleted, l.special.deleted, []string{"deleted items"}},
		{Junk, l.special.junk, []string{"junk email", "junk e-mail"}},
	} {
		f := cmp.Or(l.folders[special.node], top.childNamed(special.names))
		if f != nil && f.Role == "" {
			f.Role = special.role
		}
	}
}
