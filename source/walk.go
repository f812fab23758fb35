package source

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"iter"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg/internal/filetype"
)

type yieldFunc = func(Item, error) bool

// Walk lists the items in the files and folders that are named: [Set.Expand] for
// each of [Set.Files].
//
// An error comes with the item that it is about, and the walk goes on unless ctx
// has ended. A container that cannot be listed, or only in part, is such an item.
// Errors are of type [*io/fs.PathError].
func (s *Set) Walk(ctx context.Context, paths ...string) iter.Seq2[Item, error] {
	return func(yield yieldFunc) {
		for file, err := range s.Files(ctx, paths...) {
			if err != nil && !yield(file, err) || err == nil && !s.expand(ctx, file, yield) {
				return
			}
		}
	}
}

// Files lists the files that are named and all those in the folders that are named,
// without opening any. Each folder is in the order of the bytes of its names.
// On the disk, a link to a file counts as the file, and a link to a folder is
// followed only if it is named.
func (s *Set) Files(ctx context.Context, paths ...string) iter.Seq2[Item, error] {
	return func(yield yieldFunc) {
		for _, name := range paths {
			info, err := s.store.Stat(ctx, name)
			info.Name, info.Err = name, cmp.Or(err, info.Err)
			if s.skips(info) {
				continue
			}
			if info.IsFolder && err == nil {
				if !s.listFolder(ctx, info, "", false, yield) {
					return
				}
				continue
			}
			file := fileItem(info, baseName(name))
			file.Named = true
			if !yieldFile(ctx, file, info.Err, yield) {
				return
			}
		}
	}
}

func (s *Set) skips(info Info) bool { return s.opts.Skip != nil && s.opts.Skip(info) }

func baseName(name string) string { return path.Base(filepath.ToSlash(name)) }

func fileItem(info Info, rel string) Item {
	item := Item{Ref: Ref{Root: info.Name}, Rel: rel, Format: formatByName(path.Base(rel)), Size: info.Size}
	item.Changed, item.Modified = info.Modified, info.Modified
	if info.Size > 0 || !info.Modified.IsZero() {
		item.Version = strconv.FormatInt(info.Size, 10)
	}
	return item
}

// yieldFile ends the walk if ctx has ended.
func yieldFile(ctx context.Context, item Item, err error, yield yieldFunc) bool {
	if err := ctx.Err(); err != nil {
		yield(item, withPath(item.Ref.path(), err))
		return false
	}
	if err != nil {
		err = withPath(item.Ref.path(), err)
	}
	return yield(item, err)
}

// listFolder is told whether the folder above has both "cur" and "new".
func (s *Set) listFolder(ctx context.Context, folder Info, rel string, inMaildir bool, yield yieldFunc) bool {
	infos, err := s.store.List(ctx, folder.Name)
	if err != nil {
		item := fileItem(folder, rel)
		item.Format = Folder
		if !yieldFile(ctx, item, err, yield) {
			return false
		}
	}
	slices.SortFunc(infos, func(a, b Info) int { return strings.Compare(baseName(a.Name), baseName(b.Name)) })
	has := func(name string) bool {
		_, found := slices.BinarySearchFunc(infos, name, func(info Info, name string) int {
			return strings.Compare(baseName(info.Name), name)
		})
		return found
	}
	isMaildir := has("cur") && has("new")
	for _, info := range infos {
		if s.skips(info) {
			continue
		}
		name := baseName(info.Name)
		if info.IsFolder {
			if !s.listFolder(ctx, info, path.Join(rel, name), isMaildir, yield) {
				return false
			}
			continue
		}
		if errors.Is(info.Err, ErrNotRegular) && s.opts.Rules != FirstRules {
			// It is never read, so a change in the folder that a link leads to is no change of the item.
			info = Info{Name: info.Name, Err: info.Err}
		}
		file := fileItem(info, path.Join(rel, name))
		if s.opts.Rules != FirstRules {
			file.Maildir = isMaildirMessage(baseName(folder.Name), name, inMaildir)
			// Thunderbird keeps an index beside each mailbox.
			if file.Format == Other && has(name+".msf") {
				file.Format = Mbox
			}
		}
		if !yieldFile(ctx, file, info.Err, yield) {
			return false
		}
	}
	return true
}

// Expand lists the items in a container, at any depth, or else the item itself. So
// the files of a collection can be listed on one machine and expanded on others.
// It reports errors as [Set.Walk] does.
func (s *Set) Expand(ctx context.Context, item Item) iter.Seq2[Item, error] {
	return func(yield yieldFunc) { s.expand(ctx, item, yield) }
}

func (s *Set) expand(ctx context.Context, item Item, yield yieldFunc) bool {
	var err error
	item.Format, err = s.formatOf(ctx, item)
	if err != nil || !s.enters(item) {
		return yieldFile(ctx, item, err, yield)
	}
	opened, err := s.useContainer(ctx, item.Ref, item.Format)
	if err != nil {
		return yieldFile(ctx, item, err, yield)
	}
	defer s.containers.release(opened) //nolint:errcheck // it was only read
	for e, err := range opened.entries(ctx) {
		if len(e.warnings) > 0 && s.opts.Warn != nil {
			s.opts.Warn(item, e.warnings)
		}
		if e.count > 0 && s.opts.Listed != nil {
			s.opts.Listed(item, e.count)
		}
		var more bool
		switch {
		case e.Container == Other: // it is about the container
			more = err == nil || yieldFile(ctx, item, err, yield)
		case err != nil || e.format != Other:
			more = yieldFile(ctx, s.entryItem(item, e), err, yield)
		default:
			more = s.expand(ctx, s.entryItem(item, e), yield)
		}
		if !more {
			return false
		}
	}
	return true
}

func (s *Set) enters(item Item) bool {
	isNamedZIP := item.Format == ZIP && formatByName(item.Ref.Name()) == ZIP
	if s.opts.Rules == FirstRules && item.Format != Mbox && !isNamedZIP {
		return false
	}
	return s.IsContainer(item.Format) && (s.opts.Enter == nil || s.opts.Enter(item))
}

func (s *Set) entryItem(outer Item, e entry) Item {
	item := Item{
		Ref: outer.Ref.child(e.Step), Rel: outer.Rel, Named: outer.Named,
		Format: cmp.Or(e.format, formatByName(e.Name)),
		Size:   e.size, Version: cmp.Or(e.version, outer.Version), Changed: outer.Changed, Modified: e.modified,
		InInbox: e.inInbox,
	}
	if len(e.Folder) > 0 && s.opts.Rules != FirstRules {
		item.Maildir = isMaildirMessage(e.Folder[len(e.Folder)-1], e.Name, false)
	}
	return item
}

// formatOf reads as little of an item as will tell its format. With an error it
// returns the format that the item claims.
func (s *Set) formatOf(ctx context.Context, item Item) (Format, error) {
	name, claimed := item.Ref.Name(), item.Format
	if formatByName(name) == MSG && !strings.HasPrefix(name, "._") {
		return MSG, nil
	}
	head, err := s.head(ctx, item.Ref)
	if err != nil {
		return claimed, err
	}
	found := detectHead(name, head).Format
	switch {
	case found == AppleDouble || item.Maildir:
		return found, nil
	case s.opts.Rules == FirstRules && (claimed == ZIP || claimed == Mbox):
		return claimed, nil
	case claimed == Mbox && (len(head) == 0 || mayBeMailbox(found, head)):
		return Mbox, nil
	case mayBeMailbox(found, head) && hasFolderName(name, head) && !item.isNamed() && s.opts.Rules != FirstRules:
		return Mbox, nil
	}
	for _, archive := range s.opts.Archives {
		if archive.Is(name, head) {
			return archive.Format(), nil
		}
	}
	if mayBeMailbox(found, head) {
		return s.formatOfWhole(ctx, item)
	}
	// A container that is too damaged to know must not pass for some other file.
	if s.IsContainer(claimed) && found == Other {
		return claimed, nil
	}
	return found, nil
}

// hasFolderName reports whether a file that starts with a From line is named after a
// mail folder, as Thunderbird's mailboxes are. Such a name may have a dot: "example.com".
func hasFolderName(name string, head []byte) bool {
	if path.Ext(name) == "" {
		return true
	}
	isThunderbirds := bytes.Contains(head, []byte("\nX-Mozilla-Status:"))
	return isThunderbirds && formatByName(name) == Other && !hasKnownExtension(name)
}

func (s *Set) formatOfWhole(ctx context.Context, item Item) (Format, error) {
	f, err := s.Open(ctx, item.Ref)
	if err != nil {
		return item.Format, err
	}
	defer f.Close()
	t, err := f.Type()
	if err != nil {
		return item.Format, err
	}
	return t.Format, nil
}

func (s *Set) head(ctx context.Context, ref Ref) ([]byte, error) {
	if len(ref.Steps) > 0 {
		outer, err := s.useContainer(ctx, ref.parent(), ref.last().Container)
		if err != nil {
			return nil, err
		}
		defer s.containers.release(outer) //nolint:errcheck // it was only read
		return outer.head(ctx, ref.last())
	}
	object, err := s.store.Open(ctx, ref.Root)
	if err != nil {
		return nil, err
	}
	defer object.Close()
	return filetype.ReadHead(checked{object, object.Size(), ref.Root})
}
