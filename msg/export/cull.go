package export

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
	"github.com/oxmsg/oxmsg/terms"
)

// Culling says which families a volume keeps. A family has to meet all that is set. One
// of which that cannot be told is kept, and flagged in [Metadata.CullFlag].
type Culling struct {
	// Since and Until are the first and the last day of the family's date, such as
	// "2024-03-05", in [ProcessOptions.Location].
	Since, Until string
	// Participants are addresses, domains such as "@example.com", and domains with all
	// that are below them, such as "@*.example.com". One of them has to be a sender or
	// a recipient of a message in the family.
	Participants []string
	// Folders are paths such as "Inbox/Plans". The input has to be in one of them, as
	// [source.Item.IsIn] says. [Run] and [DryRun] refuse a path that selects nothing.
	Folders []string
	// Terms has queries, one of which a document of the family has to meet.
	Terms *terms.List
}

func (c *Culling) validate() error {
	for _, day := range []string{c.Since, c.Until} {
		if _, err := time.Parse(time.DateOnly, day); err != nil && day != "" {
			return invalidf("%q is not a day such as 2024-03-05", day)
		}
	}
	if c.Until != "" && c.Since > c.Until {
		return invalidf("the first day, %s, is after the last, %s", c.Since, c.Until)
	}
	for _, p := range c.Participants {
		local, domain, _ := strings.Cut(p, "@")
		if local == "" {
			domain = strings.TrimPrefix(domain, "*.")
		}
		if domain == "" || strings.ContainsAny(local+domain, "@*<>,; \t") {
			return invalidf("the participant %q is not an address such as ann@example.com, nor a domain such as "+
				"@example.com", p)
		}
	}
	return nil
}

func (c *Culling) queries() []string {
	if c.Terms == nil {
		return nil
	}
	return c.Terms.Queries()
}

// participants returns them in the one form in which they are a setting.
func (c *Culling) participants() []string {
	var all []string
	for _, p := range c.Participants {
		all = append(all, strings.ToLower(p))
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// folders returns them in the one form in which they are a setting.
func (c *Culling) folders() []string {
	var all []string
	for _, folder := range c.Folders {
		all = append(all, strings.TrimSuffix(textutil.FolderKey(folder), "/"))
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// excludes reports whether an item is outside the folders that are asked for.
func (c *Culling) excludes(item source.Item) bool {
	return len(c.Folders) > 0 && !slices.ContainsFunc(c.Folders, item.IsIn)
}

func (s *stages) CheckFolders(ctx context.Context, inputs iter.Seq2[stage.Input, error]) error {
	if !s.isNew {
		return nil
	}
	return s.checkFolders(ctx, inputs)
}

// checkFolders refuses a path that selects nothing. It is likely to be misspelled, and
// the volume would lack the folder that was meant.
func (s *stages) checkFolders(ctx context.Context, inputs iter.Seq2[stage.Input, error]) error {
	unused := slices.Clone(s.opts.Cull.Folders)
	if len(unused) == 0 {
		return nil
	}
	for in, err := range inputs {
		if err != nil {
			return err
		}
		if s.mayHideFolders(in) {
			return nil
		}
		if unused = slices.DeleteFunc(unused, in.Item.IsIn); len(unused) == 0 {
			return nil
		}
	}
	return cmp.Or(ctx.Err(), invalidf("nothing was found in a folder with the path %q", unused[0]))
}

// A finding says why a family is left out, or else why it cannot be told whether it
// should be. Both are empty for one that is asked for.
type finding struct{ culled, doubt string }

// apply returns why a family is left out, or "". It gives the documents of one that is
// kept their hits and its flag.
func (c *Culling) apply(f *Family, zone *time.Location) (culled, flag string) {
	var doubts []string
	for _, test := range []func(*Family) finding{
		func(f *Family) finding { return c.byDate(f, zone) }, c.byParticipant, c.byTerms,
	} {
		found := test(f)
		if found.culled != "" {
			return found.culled, ""
		}
		if found.doubt != "" {
			doubts = append(doubts, found.doubt)
		}
	}
	flag = strings.Join(doubts, "; ")
	for i := range f.Documents {
		f.Documents[i].CullFlag = flag
	}
	return "", flag
}

func (c *Culling) byDate(f *Family, zone *time.Location) finding {
	if c.Since == "" && c.Until == "" {
		return finding{}
	}
	if f.date().IsZero() {
		return finding{doubt: "not dated"}
	}
	switch day := f.date().In(zone).Format(time.DateOnly); {
	case day < c.Since:
		return finding{culled: "it is dated " + day + ", before " + c.Since}
	case c.Until != "" && day > c.Until:
		return finding{culled: "it is dated " + day + ", after " + c.Until}
	}
	return finding{}
}

func (c *Culling) byParticipant(f *Family) finding {
	if len(c.Participants) == 0 {
		return finding{}
	}
	known := f.Documents[0].Kind == KindMessage
	for i := range f.Documents {
		d := &f.Documents[i]
		for _, a := range slices.Concat([]msg.Address{d.From, d.Sender}, d.To, d.Cc, d.Bcc) {
			if slices.ContainsFunc(c.Participants, func(p string) bool { return isParticipant(a.Email, p) }) {
				return finding{}
			}
			known = known && (a.Email != "" || a == msg.Address{})
		}
		// What is damaged may have lost a recipient, and what failed may be a message.
		known = known && d.Status != Failed && (d.Kind != KindMessage || d.Status != Partial)
	}
	if !known {
		return finding{doubt: "participants not known"}
	}
	return finding{culled: "it has none of the participants"}
}

func isParticipant(address, participant string) bool {
	wanted, isDomain := strings.CutPrefix(participant, "@")
	at := strings.LastIndexByte(address, '@')
	if !isDomain || at < 0 {
		return strings.EqualFold(address, participant)
	}
	domain := address[at+1:]
	wanted, withLower := strings.CutPrefix(wanted, "*.")
	return strings.EqualFold(domain, wanted) ||
		withLower && strings.HasSuffix(strings.ToLower(domain), "."+strings.ToLower(wanted))
}

func (c *Culling) byTerms(f *Family) finding {
	if c.Terms == nil {
		return finding{}
	}
	hit, searched := false, true
	for i := range f.Documents {
		d := &f.Documents[i]
		d.TermHits = c.Terms.Match(d.Text, d.hyphenated(), d.Name, d.Title, d.Author, d.LastAuthor)
		hit, searched = hit || len(d.TermHits) > 0, searched && d.isSearchable()
	}
	switch {
	case hit:
		return finding{}
	case !searched:
		return finding{doubt: "not searched"}
	}
	return finding{culled: "it has none of the terms"}
}

// hyphenated returns the other reading of a text whose words were joined across lines, or "".
func (d *Document) hyphenated() string {
	if len(d.hyphens) == 0 {
		return ""
	}
	var text strings.Builder
	done := 0
	for _, at := range d.hyphens {
		text.WriteString(d.Text[done:at])
		text.WriteByte('-')
		done = at
	}
	text.WriteString(d.Text[done:])
	return text.String()
}

// isSearchable reports whether all words of a document are in its text.
func (d *Document) isSearchable() bool {
	return d.isDecoration || d.Status == Produced && d.searched && !d.NeedsOCR && !d.lacksPicture
}

// isDecoration tells a logo, which must not keep every message that has it, from a scan
// or a screenshot that was pasted into a body.
func (p *processor) isDecoration(picture msg.File, c *msg.Content, limits oxmsg.Limits) bool {
	const largest = 100 << 10
	if picture.Data == nil || picture.Data.Size() > largest || strings.TrimSpace(c.Text) == "" {
		return false
	}
	return !p.searches || !raster.MayBeScan(picture.Data, limits)
}
