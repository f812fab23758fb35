package msg

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/url"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// separateInline moves the files that the HTML cites from Files to Inline.
func (c *Content) separateInline(limits oxmsg.Limits) error {
	if c.HTML == "" || len(c.Files) == 0 {
		return nil
	}
	cited := citations{page: c.HTML}
	inline := make([]bool, len(c.Files))
	someLeft := false
	for i := range c.Files {
		inline[i] = c.Files[i].Data != nil && cited.claim(&c.Files[i])
		someLeft = someLeft || !inline[i] && c.Files[i].isPicture()
	}
	if someLeft {
		if err := c.citeByID(inline, limits); err != nil {
			return err
		}
	}
	others := c.Files[:0]
	for i, f := range c.Files {
		if inline[i] {
			c.Inline = append(c.Inline, f)
		} else {
			others = append(others, f)
		}
	}
	c.Files = others
	return nil
}

func (f *File) isPicture() bool {
	return f.Data != nil &&
		(strings.HasPrefix(f.MediaType, "image/") || strings.HasPrefix(filetype.ByExtension(f.Name), "image/"))
}

// citeByID finds the pictures that the HTML cites in some other way than by their
// id or location, as fax servers and scripts do with src="page1.png". It marks them
// as inline, and makes the HTML cite their ids, which all mail clients understand.
func (c *Content) citeByID(inline []bool, limits oxmsg.Limits) (err error) {
	pictures := make([]htmltext.Resource, len(c.Files))
	sound := map[string]bool{} // the URLs that need no change, in lower case
	uses := map[string]int{}   // how many files have each id
	for i, f := range c.Files {
		uses[strings.ToLower(f.ContentID)]++
		if inline[i] {
			sound["cid:"+strings.ToLower(f.ContentID)], sound[strings.ToLower(f.ContentLocation)] = true, true
		}
		if f.isPicture() {
			hidden := f.Attachment != nil && f.Attachment.IsHidden()
			pictures[i] = htmltext.Resource{
				ID: f.ContentID, Location: f.ContentLocation, Name: f.Name,
				Embedded: hidden || f.ContentID != "" || f.ContentLocation != "",
			}
		}
	}
	resolver := htmltext.NewResolver(pictures)
	c.HTML, err = htmltext.ReplaceSources(c.HTML, limits, func(source string) string {
		i, found := resolver.Find(source)
		if !found || sound[strings.ToLower(source)] || inline[i] && textutil.HasPrefixFold(source, "cid:") {
			return source
		}
		f := &c.Files[i]
		// A long id would make the page grow with each citation.
		const longestID = 100
		if !inline[i] && (f.ContentID == "" || len(f.ContentID) > longestID || uses[strings.ToLower(f.ContentID)] > 1) {
			sum := sha256.Sum256(fmt.Appendf(nil, "%d %s", i, f.Name))
			f.ContentID = fmt.Sprintf("%x@oxmsg.invalid", sum[:8])
		}
		if f.ContentID == "" || len(f.ContentID) > longestID {
			return source
		}
		f.CitedByName = f.CitedByName || !inline[i]
		inline[i] = true
		return "cid:" + url.PathEscape(f.ContentID)
	})
	return err
}

// citations scans a page, at most once, for the files that it cites.
type citations struct {
	page         string
	ids, sources map[string]bool
}

// claim reports whether the page cites a file, which no later one can then stand
// for. A page may cite a file without an id by its name, which becomes its id.
func (c *citations) claim(f *File) bool {
	if c.ids == nil {
		c.ids = htmltext.ContentIDs(c.page)
	}
	if id := cmp.Or(f.ContentID, f.Name); c.ids[strings.ToLower(id)] {
		delete(c.ids, strings.ToLower(id))
		f.ContentID = id
		return true
	}
	if f.ContentLocation == "" {
		return false
	}
	if c.sources == nil {
		c.sources = htmltext.Sources(c.page)
	}
	defer delete(c.sources, f.ContentLocation)
	return c.sources[f.ContentLocation]
}
