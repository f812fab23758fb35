package source

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/maildir"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// An Item is a file, or an entry of a container, as a walk finds it.
type Item struct {
	Ref Ref `json:"ref"`
	// Rel is the path of the outermost file below the folder that was named, with
	// slashes. For a file that was named itself it is the base name.
	Rel string `json:"rel"`
	// Named says that the outermost file was named, and not found in a folder.
	Named bool `json:"named,omitempty"`
	// Format is what the item's first bytes say that it is. It is what the name
	// suggests if they have not been read, as for a .msg file, or cannot be.
	Format Format `json:"format,omitempty"`
	// Size is the number of bytes, or 0 if that is not known.
	Size int64 `json:"size"`
	// Version is a text that tells other content, as far as a listing can, and is
	// the same for a copy.
	Version string `json:"version,omitempty"`
	// Changed is when the outermost file was last written, and Modified when the
	// item itself was. Either is zero if it is not known.
	Changed  time.Time `json:"changed,omitzero"`
	Modified time.Time `json:"modified,omitzero"`
	// Maildir says that the item is a message of a Maildir, whose name has its flags.
	Maildir bool `json:"maildir,omitempty"`
	// InInbox says that the item is in the inbox of a PST or below it, whatever its name.
	InInbox bool `json:"in_inbox,omitempty"`
}

// IsMail reports whether the item's name, place or first bytes say that it is a
// message.
func (i Item) IsMail() bool {
	return i.Maildir || formatByName(i.Ref.Name()).IsMail() || i.Format.IsMail()
}

// isNamed reports whether the item itself was named.
func (i Item) isNamed() bool { return i.Named && len(i.Ref.Steps) == 0 }

// Folder returns the folders that lead from the path that was named to the item,
// as a mail program would show them. A container counts as a folder:
//
//	mail.zip/inbox/a.msg           mail, inbox
//	Inbox.sbd/Plans/000001.eml     Inbox, Plans
//	Maildir/.Work.2026/cur/17:2,S  Maildir, Work, 2026
//
// The names may be any text, such as "..". They are not safe to use as paths.
func (i Item) Folder() []string {
	names := strings.Split(i.Rel, "/")
	if i.Ref.Root == Stdin {
		names = []string{"stdin"}
	}
	for _, step := range i.Ref.Steps {
		container := len(names) - 1
		name := names[container]
		if len(step.Folder) == 0 && name == step.Name+".gz" {
			names[container] = step.Name // one compressed file is no folder
			continue
		}
		// What follows the dot in a Thunderbird folder such as "example.com" is part of its name.
		isBare := step.Container == Mbox && formatByName(name) == Other && !hasKnownExtension(name)
		if extension := path.Ext(name); extension != name && (!isBare || i.Named && container == 0) {
			names[container] = strings.TrimSuffix(name, extension)
			if stem, ok := strings.CutSuffix(names[container], ".tar"); ok && stem != "" {
				names[container] = stem
			}
		}
		if step.Container == Mbox {
			trimSubfolderSuffixes(names[:container])
		}
		names = append(append(names, step.Folder...), step.Name)
	}
	names = names[:len(names)-1]
	if i.Maildir {
		return maildirFolder(names)
	}
	return names
}

// IsIn reports whether the item is in a folder such as "Inbox/Plans", or below it, in any
// letter case. The path starts where [Item.Folder] does, or at the top of any container
// on the way. The inbox of a PST is also "Inbox", whatever its name.
func (i Item) IsIn(folder string) bool {
	wanted := textutil.FolderKey(folder)
	fits := func(names []string) bool { return strings.HasPrefix(textutil.FolderKey(names...), wanted) }
	if steps := i.Ref.Steps; i.InInbox && len(steps) > 0 {
		if folder := steps[len(steps)-1].Folder; len(folder) > 0 && fits(append([]string{"Inbox"}, folder[1:]...)) {
			return true
		}
	}
	return fits(i.Folder()) || slices.ContainsFunc(i.Ref.Steps, func(s Step) bool { return fits(s.Folder) })
}

// trimSubfolderSuffixes renames the folders in which Thunderbird keeps the
// subfolders of a mailbox: those of "Inbox" are in "Inbox.sbd".
func trimSubfolderSuffixes(folders []string) {
	for i, name := range folders {
		if stem, ok := strings.CutSuffix(name, ".sbd"); ok && stem != "" {
			folders[i] = stem
		}
	}
}

// maildirFolder leaves out "cur" or "new", and splits a Maildir++ folder such as
// ".Work.2026" into its levels.
func maildirFolder(names []string) []string {
	if len(names) <= 1 {
		return nil
	}
	above, own := names[:len(names)-2], names[len(names)-2]
	if levels, ok := strings.CutPrefix(own, "."); ok && strings.Trim(levels, ".") != "" {
		return slices.Concat(above, maildir.Levels(own))
	}
	return names[:len(names)-1]
}

// maildirName matches the time that a delivery puts first, or the flags at the end.
// Windows allows no colon there.
var maildirName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\d{9,}[._].|[:;!]2,[A-Za-z]*$`)
})

// isMaildirMessage reports whether a file in a folder is a message of a Maildir.
// Its name has to say so, unless the folder is known to be part of one.
func isMaildirMessage(folder, name string, known bool) bool {
	if folder != "cur" && folder != "new" || strings.HasPrefix(name, ".") || formatByName(name) != Other {
		return false
	}
	return (known || maildirName().MatchString(name)) && !hasKnownExtension(name)
}

func hasKnownExtension(name string) bool { return filetype.ByExtension(name) != filetype.Binary }
