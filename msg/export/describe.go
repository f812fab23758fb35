package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"strings"
	"syscall"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// inputs lists all that is below the roots, in an order that depends on names alone.
func (s *stages) inputs(ctx context.Context, roots []string) iter.Seq2[stage.Input, error] {
	return func(yield func(stage.Input, error) bool) {
		for item, listing := range s.sources.Walk(ctx, roots...) {
			in, err := s.Input(item, listing)
			if !yield(in, err) || err != nil {
				return
			}
		}
	}
}

func (s *stages) Input(item source.Item, listing error) (stage.Input, error) {
	in := stage.Input{Item: item, Origin: stage.Origin{Source: item.Ref.String(), Custodian: s.custodian(item)}}
	if s.opts.RelativeSources && item.Rel != "" {
		in.Source = source.Ref{Root: item.Rel, Steps: item.Ref.Steps}.String()
	}
	if listing == nil {
		return in, nil
	}
	if !s.isFaultOf(item, listing) {
		return in, listing
	}
	return withFailure(in, listing), nil
}

// custodian takes the first folder below the folder or archive that was named, if
// that is asked for. The folders of a mailbox or a store are not people.
func (s *stages) custodian(item source.Item) string {
	steps := item.Ref.Steps
	folder, _, inFolder := strings.Cut(item.Rel, "/")
	switch {
	case !s.opts.CustodianFolders:
	case !item.Named && inFolder:
		return strings.ToValidUTF8(folder, "\uFFFD")
	case item.Named && len(steps) > 0 && len(steps[0].Folder) > 0 && steps[0].Container != source.PST:
		return steps[0].Folder[0]
	}
	return s.opts.Custodian
}

// isFaultOf reports whether an error would come again on any machine at any time, and
// so belongs in the item's record. That is so if its content is at fault, or if its
// file on the disk is forbidden, a link to nowhere or a device.
func (s *stages) isFaultOf(item source.Item, err error) bool {
	if isAboutContent(err) {
		return true
	}
	about, ok := errors.AsType[*fs.PathError](err)
	if !ok || s.site.Store != nil || about.Path != item.Ref.Root {
		return false
	}
	if _, aboutAnother := errors.AsType[*fs.PathError](about.Err); aboutAnother { // such as a temporary file
		return false
	}
	wasThere := item.Version != ""
	isAbsent := errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ELOOP) || errors.Is(err, syscall.ENOTDIR)
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, source.ErrNotRegular) || isAbsent && !wasThere
}

// withFailure records an error that is the input's own.
func withFailure(in stage.Input, err error) stage.Input {
	if about, ok := errors.AsType[*fs.PathError](err); ok { // the record has the path
		err = about.Err
	}
	in.Failure, in.Status = err.Error(), ""
	switch {
	case errors.Is(err, source.ErrPassword):
		in.Failure, in.Status = needsPassword, string(Encrypted)
	case errors.Is(err, source.ErrPartial):
		// Its items are inputs. As a native it would hand over those that are left out.
		in.Status, in.Unreadable = string(Partial), true
	case source.IsIOError(err):
		in.Failure, in.Unreadable = "it cannot be read: "+in.Failure, true
	}
	return in
}

// described implements [stage.Family].
type described struct {
	stages  *stages
	in      stage.Input
	summary stage.Summary
	// family is nil if there are no documents, and file if it could not be opened.
	family *Family
	file   *source.File
}

func (d *described) Summary() stage.Summary { return d.summary }

func (d *described) Close() error {
	var err error
	if d.family != nil {
		err = d.family.Close()
	}
	if d.file != nil {
		err = errors.Join(err, d.file.Close())
	}
	d.family, d.file = nil, nil
	return err
}

func (s *stages) Describe(ctx context.Context, in stage.Input) (stage.Family, error) {
	d, err := s.describe(ctx, in)
	if err != nil {
		return nil, err
	}
	return d, nil
}

func (s *stages) describe(ctx context.Context, in stage.Input) (*described, error) {
	d, err := s.open(ctx, in)
	if err != nil {
		return nil, err
	}
	switch {
	case d.family == nil:
	case s.isOutsideFolders(in):
		d.summary.Culled = "it is in none of the folders"
	default:
		d.summary.Culled, d.summary.Flag = s.opts.Cull.apply(d.family, s.opts.location())
	}
	isKept := d.family != nil && d.summary.Culled == ""
	if isKept { // withholding takes these from the documents
		top := &d.family.Documents[0]
		d.summary.SHA256, d.summary.Identity = top.SHA256, identity(&top.Metadata)
	}
	if s.Withholds() {
		err = d.withhold(ctx)
	}
	if err == nil && isKept && s.opts.Images != nil {
		err = d.layOut(ctx)
	}
	if err != nil {
		_ = d.Close()
		return nil, aboutInput(in, err)
	}
	if isKept {
		d.summarize()
	}
	return d, nil
}

func (s *stages) isOutsideFolders(in stage.Input) bool {
	return s.opts.Cull.excludes(in.Item) && !s.mayHideFolders(in)
}

// mayHideFolders reports whether an input is a folder or container that could not be
// listed, so that there is no telling which folders it holds.
func (s *stages) mayHideFolders(in stage.Input) bool {
	return in.Failure != "" && (in.Item.Format == source.Folder || s.sources.IsContainer(in.Item.Format))
}

// open reads an input into its family.
func (s *stages) open(ctx context.Context, in stage.Input) (*described, error) {
	d := &described{stages: s, in: in, summary: stage.Summary{Origin: in.Origin, Stamp: in.Item.Version}}
	if in.Unreadable {
		d.family = unreadable(in)
	} else if err := d.read(ctx); err != nil {
		_ = d.Close()
		if ctx.Err() != nil || !s.isFaultOf(in.Item, err) {
			return nil, aboutInput(in, err)
		}
		d.family = unreadable(withFailure(in, err))
	}
	return d, nil
}

// aboutInput makes an error name the input that it stopped.
func aboutInput(in stage.Input, err error) error {
	about, named := errors.AsType[*fs.PathError](err)
	if named && about.Path == in.Item.Ref.Root && errors.Is(err, fs.ErrNotExist) {
		if _, aboutAnother := errors.AsType[*fs.PathError](about.Err); !aboutAnother {
			return fmt.Errorf("%s: %w", in.Source, source.ErrChanged)
		}
	}
	if named && (about.Path == in.Item.Ref.Root || about.Path == in.Item.Ref.String()) {
		return err
	}
	return fmt.Errorf("%s: %w", in.Source, err)
}

// unreadable makes the family of an input whose bytes cannot be had. That may be a
// folder, so it is never ignored.
func unreadable(in stage.Input) *Family {
	f := &Family{Documents: []Document{{Parent: -1, Metadata: Metadata{Kind: KindFile, Name: in.Item.Ref.Name()}}}}
	f.fail(Status(in.Status), in.Failure)
	return f
}

func (f *Family) fail(status Status, reason string) {
	top := &f.Documents[0]
	top.Status, top.Reason = cmp.Or(status, Failed), reason
}

// read processes the input, or says in the summary what it is if it is ignored.
func (d *described) read(ctx context.Context) (err error) {
	opts, item, failure := &d.stages.opts, d.in.Item, d.in.Failure
	if d.file, err = d.stages.sources.Open(ctx, item.Ref); err != nil {
		return err
	}
	native, err := d.file.Bytes(ctx)
	if err != nil {
		return err
	}
	head, err := filetype.ReadHead(native)
	if err != nil {
		return err
	}
	kind, err := d.file.Type()
	if err != nil {
		return err
	}
	if kind.Format == source.PST && failure == "" { // mail that is not read must not pass for produced or ignored
		failure = fmt.Sprintf("%v: this is %s; export its mail to .msg or .eml first",
			oxmsg.ErrUnsupported, filetype.Describe(head))
	}
	isMail := item.Maildir || opts.isMailName(item.Ref.Name())
	named := item.Named && len(item.Ref.Steps) == 0 || failure != ""
	wanted := named || opts.AllFiles || isMail
	if !wanted && !opts.isMailFormat(kind.Format) || kind.Format == source.AppleDouble && !named {
		d.summary.Ignored = filetype.Describe(head)
		return nil
	}

	in := input{name: item.Ref.Name(), native: native, limits: d.file.Limits(), unparsed: d.in.Unparsed}
	in.isMail, in.message, in.searches = isMail, d.file.Message, opts.Cull.Terms != nil
	in.isLeftOut = func(f *Family) bool {
		if f.Documents[0].Kind != KindMessage {
			// The entries of a container that is listed with a failure are inputs of their own.
			return !wanted || failure != ""
		}
		return d.stages.isOutsideFolders(d.in) || opts.Cull.byDate(f, opts.location()).culled != ""
	}
	if d.family, err = process(ctx, in, &opts.ProcessOptions); err != nil {
		return err
	}
	if failure != "" {
		d.family.fail(Status(d.in.Status), failure)
	}
	if top := &d.family.Documents[0]; !wanted && top.Kind != KindMessage && top.Status != Failed {
		d.summary.Ignored = filetype.Describe(head)
		return d.Close()
	}
	return nil
}

func (d *described) summarize() {
	f, offsets := d.family, d.family.offsets()
	d.summary.Documents, d.summary.Numbers = len(f.Documents), offsets[len(f.Documents)]
	if d.stages.opts.firstRules {
		return
	}
	for i := range f.Documents {
		if doc := &f.Documents[i]; doc.Kind == KindMessage {
			message := stage.Message{Document: i, Offset: offsets[i], Keys: doc.threadKeys}
			d.summary.Messages = append(d.summary.Messages, message)
		}
	}
}
