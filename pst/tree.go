package pst

import (
	"cmp"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/ndb"
)

// arrange makes a tree of the folders, whatever parents they state, and puts
// them in the listing.
func (l *lister) arrange() error {
	root := l.folders[ndb.RootFolderNode]
	for _, f := range l.found {
		if parent := l.folders[f.parent]; parent != nil && f != root {
			parent.children = append(parent.children, f)
		}
	}
	for _, f := range l.found {
		slices.SortFunc(f.children, func(a, b *folder) int {
			return cmp.Or(strings.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
		})
	}
	top := l.topFolder()
	l.assignRoles(top)
	l.place(top, nil, 0)
	if top != root {
		l.placeHidden(root)
	}
	l.placeStrays()
	l.dropEmptyHidden()
	return l.work.Err()
}

// place lists a folder and those below it. One that lies too deep is left for
// placeStrays.
func (l *lister) place(f *folder, parent *Folder, depth int64) {
	if f.placed || depth > l.store.opts.Limits.Max(oxmsg.LimitDepth) || l.work.Err() != nil {
		return
	}
	f.placed, f.Parent = true, parent
	f.Hidden = f.Hidden || parent != nil && parent.Hidden
	l.listing.Folders = append(l.listing.Folders, &f.Folder)

	// Whoever writes out the items repeats the path for each.
	path := strings.Join(f.Path(), "/")
	l.work.Spend(int(min(int64(len(path))*int64(1+len(f.Items)+len(f.faults)), 1<<30)))
	for _, w := range f.faults {
		w.Path = path
		l.listing.Warnings = append(l.listing.Warnings, w)
	}
	for _, child := range f.children {
		l.place(child, &f.Folder, depth+1)
	}
}

// placeHidden lists the root, which has no name of its own, and then the folders
// in it as if they were beside it.
func (l *lister) placeHidden(root *folder) {
	children := root.children
	root.children, root.Name = nil, "Root"
	for _, f := range append([]*folder{root}, children...) {
		f.Hidden = !f.placed
		l.place(f, nil, 1)
	}
}

// placeStrays lists the folders that the root does not lead to: first those
// whose parent is gone, and then those that are in a loop or too deep.
func (l *lister) placeStrays() {
	hasStrays := slices.ContainsFunc(l.found, func(f *folder) bool { return !f.placed })
	if !hasStrays && len(l.unlisted.Items) == 0 {
		return
	}
	l.place(l.unlisted, nil, 1)
	for _, parentless := range [...]bool{true, false} {
		for _, f := range l.found {
			if !f.placed && (!parentless || l.folders[f.parent] == nil) {
				f.warn(oxmsg.Malformed, "the folder's place in the tree is lost, or too deep")
				l.place(f, &l.unlisted.Folder, 0)
			}
		}
	}
}

func (l *lister) dropEmptyHidden() {
	needed := make(map[*Folder]bool)
	for _, f := range slices.Backward(l.listing.Folders) {
		if !f.Hidden || len(f.Items) > 0 || needed[f] {
			needed[f], needed[f.Parent] = true, true
		}
	}
	l.listing.Folders = slices.DeleteFunc(l.listing.Folders, func(f *Folder) bool { return !needed[f] })
}
