package pst

import (
	"slices"

	"github.com/oxmsg/oxmsg"
)

// A Listing is what a store holds. It takes four bytes for each item.
type Listing struct {
	// Folders start with the top folder. Each is followed by those in it, in order
	// of name. Search folders are left out, since they only repeat items, and so
	// are hidden folders that lead to no item.
	Folders []*Folder
	// Warnings are the faults of the store and its folders. A warning's path is
	// that of its folder.
	Warnings []oxmsg.Warning
}

// Count returns the number of items, including those that are lost.
func (l *Listing) Count() int {
	count := 0
	for _, f := range l.Folders {
		count += len(f.Items)
	}
	return count
}

// A Folder is a folder of a store.
type Folder struct {
	// ID is 0 for the folder of the role [Unlisted], which the store does not have.
	ID NodeID
	// Name may hold any character, and need not differ from that of a sibling.
	Name string
	// Parent is nil for the top folder, and for the folders beside it.
	Parent *Folder
	// Class says what the folder is for, such as "IPF.Note" or "IPF.Contact". It
	// may be empty.
	Class string
	Role  Role
	// Hidden says that the folder is outside the tree that Outlook shows.
	Hidden bool
	// Items are the folder's own items, in ascending order. No item is in two
	// folders. The hidden messages in which Outlook keeps settings are no items.
	Items []NodeID
}

// Path returns the names that lead to the folder, such as "Inbox" and "2024".
// The top folder has an empty path, and its name is part of no other.
func (f *Folder) Path() []string {
	var path []string
	for ; f != nil && f.Role != Top; f = f.Parent {
		path = append(path, f.Name)
	}
	slices.Reverse(path)
	return path
}

// A Role says what a folder is used for, whatever the language of its name. Most
// folders have none.
type Role string

// The roles. Each belongs to at most one folder of a store.
const (
	Top     Role = "top" // holds all that Outlook shows
	Inbox   Role = "inbox"
	Outbox  Role = "outbox"
	Sent    Role = "sent"
	Drafts  Role = "drafts"
	Deleted Role = "deleted"
	Junk    Role = "junk"
	// Unlisted is the role of the folder "Unlisted items", which comes last. It has
	// the items that no folder lists, and the folders that have lost their place.
	Unlisted Role = "unlisted"
)

// IsInInbox reports whether the first name of the folder's path is that of the inbox, in
// whatever language.
func (f *Folder) IsInInbox() bool {
	for f.Parent != nil && f.Parent.Role != Top {
		f = f.Parent
	}
	return f.Role == Inbox
}
