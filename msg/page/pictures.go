package page

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
)

// marker surrounds the number of a picture in sanitized HTML, until its data is
// streamed in. A parser leaves no such character in what it reads.
const marker = "\x00"

// A gallery finds the pictures that one body cites.
type gallery struct {
	files  []msg.File
	byName map[string]int
	// types has the media type of each file that is shown, and "" for the others.
	types    []string
	examined []bool
	// remote counts the pictures that are not part of the message.
	remote int
	// withheld, if it is not nil, chooses pictures that are not shown, and hidden counts them.
	withheld Withholder
	hidden   int
}

func newGallery(files []msg.File) *gallery {
	g := &gallery{
		files: files, byName: make(map[string]int),
		types: make([]string, len(files)), examined: make([]bool, len(files)),
	}
	for i, f := range files {
		g.byName["cid:"+strings.ToLower(f.ContentID)], g.byName[strings.ToLower(f.ContentLocation)] = i, i
	}
	delete(g.byName, "cid:")
	return g
}

func (g *gallery) url(target string) string {
	if target = strings.TrimSpace(target); target == "" {
		return ""
	}
	if isPictureData(target) {
		if g.withheld != nil && g.hides(msg.File{Name: "picture", Data: wire.Section(htmltext.DataOf(target))}) {
			return ""
		}
		return textutil.WithoutSpace(target)
	}
	i, found := g.byName[strings.ToLower(target)]
	if plain, err := url.PathUnescape(target); !found && err == nil {
		i, found = g.byName[strings.ToLower(plain)]
	}
	if !found {
		g.remote++
		return ""
	}
	if !g.examined[i] {
		g.examined[i] = true
		if !g.hides(g.files[i]) {
			g.types[i] = displayType(g.files[i])
		}
	}
	if g.types[i] == "" {
		return ""
	}
	return marker + strconv.Itoa(i) + marker
}

func (g *gallery) hides(f msg.File) bool {
	if g.withheld == nil || !g.withheld.Withholds(f) {
		return false
	}
	g.hidden++
	return true
}

// displayTypes are the pictures that browsers show. As a picture, SVG can neither
// run nor load anything.
var displayTypes = newSet("image/png image/jpeg image/jpg image/gif image/webp image/bmp image/avif image/svg+xml")

func displayType(f msg.File) string {
	if kind, _ := filetype.Sniff(filetype.Head(f.Data)); displayTypes[kind.MediaType] {
		return kind.MediaType
	}
	if displayTypes[f.MediaType] {
		return f.MediaType
	}
	return ""
}

func isPictureData(target string) bool {
	head, data, _ := strings.Cut(target, ";base64,")
	mediaType, isData := strings.CutPrefix(strings.ToLower(head), "data:")
	return isData && displayTypes[mediaType] && !strings.ContainsFunc(data, func(r rune) bool {
		return r > 'z' || !isNameCharacter(r) && !strings.ContainsRune("+/= \r\n\t", r)
	})
}
