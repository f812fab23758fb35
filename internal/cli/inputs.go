package cli

import (
	"context"
	"errors"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/source"
	"github.com/oxmsg/oxmsg/source/archives"
)

// Inputs says which of the items in files and folders a command works on. A file
// that is named always counts.
type Inputs struct {
	// From are the extensions that folders and archives are searched for.
	From []string
	// Containers are the formats that are opened. With ZIP come the other archives, and
	// with mailboxes come Maildirs.
	Containers []source.Format
	// OpenAll opens the containers in a folder, and not just those that are named.
	OpenAll bool
	// Folders selects the items by their folders.
	Folders Folders
	// Source says how the items are read.
	Source source.Options
}

// ItemName returns the path by which messages name an item.
func ItemName(item source.Item) string {
	if len(item.Ref.Steps) == 0 {
		return item.Ref.Root
	}
	return item.Ref.String()
}

// An input is an item to work on, or one that is known to fail.
type input struct {
	source.Item
	file int // the place in listing.files of the file that it is in
	err  error
	// faults are those of a PST as a whole, which is no input itself.
	faults   []oxmsg.Warning
	inStores storeCount // as it was when the input was found
}

// A storeCount is how many more inputs there are than files, because of the stores so
// far, and how many of those have been passed.
type storeCount struct{ listed, passed int }

// A listing finds the inputs of one run.
type listing struct {
	*Inputs
	set *source.Set
	// files are those that are inputs or could hold some. They are all listed before
	// any output is written, which might otherwise be taken for one.
	files []input

	// faults wait for their place among the inputs.
	faults []input

	inStores storeCount

	entered          bool // some input was in a container
	passedContainers int
	passedMaildirs   map[string]bool
	passedEntries    int
}

func (in *Inputs) list(ctx context.Context, env *Env, paths []string) *listing {
	l := &listing{Inputs: in, passedMaildirs: make(map[string]bool)}
	opts := in.Source
	opts.Stdin, opts.Enter, opts.ReuseMemory = env.Stdin, l.enters, true
	opts.Archives = archives.All()
	opts.Warn = func(store source.Item, warnings []oxmsg.Warning) {
		l.faults = append(l.faults, input{Item: store, faults: warnings, inStores: l.inStores})
	}
	opts.Listed = func(_ source.Item, items int) {
		// The store itself has been counted as a file.
		l.inStores.listed += items - 1
		l.inStores.passed--
	}
	l.set = source.NewSet(&opts)
	for file, err := range l.set.Files(ctx, paths...) {
		switch {
		case file.Maildir && !l.wants(file):
			if l.opens(source.Mbox) {
				l.passedMaildirs[maildirOf(file)] = true
			}
		case l.wants(file) || file.Format == source.Folder || l.mayOpen(file):
			l.files = append(l.files, input{Item: file, file: len(l.files), err: err})
		}
	}
	return l
}

// Each calls work for every input, with the error of one that could not be listed,
// until that returns an error.
func (in *Inputs) Each(
	ctx context.Context, env *Env, paths []string, work func(*source.Set, source.Item, error) error,
) error {
	l := in.list(ctx, env, paths)
	defer l.set.Close()
	for next := range l.inputs(ctx) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if next.faults != nil {
			env.WarnOfStore(ItemName(next.Item), next.faults)
			continue
		}
		if err := work(l.set, next.Item, next.err); err != nil {
			return err
		}
	}
	l.reportPassed(env)
	return ctx.Err()
}

func (l *listing) opens(format source.Format) bool {
	if format != source.Mbox && format != source.PST && l.set.IsContainer(format) {
		format = source.ZIP
	}
	return slices.Contains(l.Containers, format)
}

// mayOpen reports whether a file's name leaves room for it to be a container.
func (l *listing) mayOpen(item source.Item) bool {
	isUnknown := item.Format == source.Other && filetype.ByExtension(item.Ref.Name()) == filetype.Binary
	isArchive := slices.Contains([]string{".7z", ".rar", ".tar", ".gz", ".tgz"}, extensionOf(item))
	return l.opens(item.Format) || (isUnknown || isArchive) && len(l.Containers) > 0
}

func (l *listing) enters(item source.Item) bool {
	return l.opens(item.Format) && (l.OpenAll || len(item.Ref.Steps) > 0 || l.wants(item))
}

func (l *listing) wants(item source.Item) bool {
	steps := item.Ref.Steps
	switch {
	case item.Named && len(steps) == 0:
		return true
	case item.Format == source.AppleDouble:
		return false
	case item.Maildir:
		return l.opens(source.Mbox) && (l.OpenAll || len(steps) > 0 || isInNamedMaildir(item.Rel))
	case len(steps) > 0 && slices.Contains([]source.Format{source.Mbox, source.PST}, steps[len(steps)-1].Container):
		return true
	}
	return slices.Contains(l.From, extensionOf(item))
}

func isInStore(item source.Item) bool {
	steps := item.Ref.Steps
	return len(steps) > 0 && steps[len(steps)-1].Container == source.PST
}

func extensionOf(item source.Item) string { return strings.ToLower(path.Ext(item.Ref.Name())) }

// isInNamedMaildir accepts "cur/x", and ".Sent/cur/x" in a subfolder.
func isInNamedMaildir(rel string) bool {
	depth := strings.Count(rel, "/")
	return depth <= 1 || depth == 2 && strings.HasPrefix(rel, ".")
}

// maildirOf returns the path of the Maildir that a message is in, or in a subfolder of.
func maildirOf(item source.Item) string {
	folder := path.Dir(path.Dir(item.Ref.String()))
	if strings.HasPrefix(path.Base(folder), ".") {
		return path.Dir(folder)
	}
	return folder
}

// wanted counts the files that are inputs whatever they hold.
func (l *listing) wanted() int {
	count := 0
	for _, file := range l.files {
		if l.wants(file.Item) || l.OpenAll && l.opens(file.Format) {
			count++
		}
	}
	return count
}

// position returns how many inputs there are up to this one, and in all, as far as is known.
func (l *listing) position(in input) (passed, total int) {
	return in.file + 1 + in.inStores.passed, len(l.files) + in.inStores.listed
}

func (l *listing) isOneMessage() bool {
	return len(l.files) == 1 && l.files[0].Format.IsMail()
}

func (l *listing) inputs(ctx context.Context) iter.Seq[input] {
	return func(yield func(input) bool) {
		for _, file := range l.files {
			if file.err != nil {
				if l.takes(file) && !yield(file) {
					return
				}
				continue
			}
			for item, err := range l.set.Expand(ctx, file.Item) {
				if isInStore(item) {
					l.inStores.passed++
				}
				next := input{Item: item, file: file.file, err: err, inStores: l.inStores}
				if !l.yieldFaults(yield) || l.takes(next) && !yield(next) || ctx.Err() != nil {
					return
				}
			}
			if !l.yieldFaults(yield) {
				return
			}
		}
	}
}

func (l *listing) yieldFaults(yield func(input) bool) bool {
	faults := l.faults
	l.faults = nil
	for _, in := range faults {
		if !yield(in) {
			return false
		}
	}
	return true
}

// takes reports whether an item is an input, and else counts it.
func (l *listing) takes(in input) bool {
	inContainer := len(in.Ref.Steps) > 0
	l.entered = l.entered || inContainer
	switch {
	case in.Format == source.PST && errors.Is(in.err, source.ErrPartial):
		return false // its faults have been given one by one
	case in.err != nil && (in.Format == source.Folder || l.enters(in.Item)):
		return true // there is no telling which folders it holds
	case l.wants(in.Item):
		return l.Folders.Selects(in.Item) || in.err != nil && !inContainer
	case in.err != nil && l.mayOpen(in.Item) && (inContainer || l.OpenAll):
		return true
	case l.opens(in.Format):
		l.passedContainers++
	case inContainer && in.Format != source.AppleDouble:
		l.passedEntries++
	}
	return false
}

// reportPassed says what might have held mail, and was not looked at.
func (l *listing) reportPassed(env *Env) {
	if count := l.passedContainers + len(l.passedMaildirs); count > 0 {
		env.Say("passed over %s; --containers opens archives and mail stores in folders", Plural(count, "container"))
	}
	if l.passedEntries > 0 {
		env.Say("passed over %s in archives", Plural(l.passedEntries, "other file"))
	}
}
