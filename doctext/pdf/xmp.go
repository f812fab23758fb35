package pdf

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/xml"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
)

// PDFium does not give a file's XMP metadata (ISO 32000-1, 14.3.2). That is a stream, and
// streams are never packed among other objects, so it can be found without a parser.

const (
	searchedEnd   = 4 << 20 // how much of each end of a file is searched
	largestPacket = 256 << 10
	mostPackets   = 16
)

var (
	metadataReference = regexp.MustCompile(`^/Metadata\s+(\d+)\s+\d+\s+R`)
	objectNumber      = regexp.MustCompile(`(\d+)\s+\d+\s+$`)
)

// addXMP fills in the values that the information dictionary lacks.
func addXMP(m *doctext.Metadata, r *io.SectionReader, limits oxmsg.Limits) {
	if m.Title != "" && m.Author != "" && !m.Created.IsZero() && !m.Modified.IsZero() {
		return
	}
	p := findPacket(ends(r), limits)
	m.Title, m.Author = cmp.Or(m.Title, p.first("title")), cmp.Or(m.Author, strings.Join(p["creator"], "; "))
	m.Subject, m.Keywords = cmp.Or(m.Subject, p.first("description")), cmp.Or(m.Keywords, p.first("Keywords"))
	m.Created, m.Modified = cmp.Or(m.Created, p.time("CreateDate")), cmp.Or(m.Modified, p.time("ModifyDate"))
}

// ends returns a file without the middle, if it is large. Package doctext sees to its errors.
func ends(r *io.SectionReader) []byte {
	data := make([]byte, min(r.Size(), 2*searchedEnd))
	start, end := data[:len(data)/2], data[len(data)/2:]
	_, _ = r.ReadAt(start, 0)
	_, _ = r.ReadAt(end, r.Size()-int64(len(end)))
	return data
}

// findPacket returns the metadata of the file itself, and not that of a picture in it. That
// is what the catalog refers to or, if the catalog is packed, the only one about a PDF file.
func findPacket(file []byte, limits oxmsg.Limits) packet {
	streams, wanted := metadataStreams(file)
	if wanted != "" {
		return readPacket(streams[wanted], limits)
	}
	if len(streams) > mostPackets {
		return nil
	}
	var found []packet
	for _, number := range slices.Sorted(maps.Keys(streams)) {
		if p := readPacket(streams[number], limits); p.first("format") == "application/pdf" || p["Producer"] != nil {
			found = append(found, p)
		}
	}
	if len(found) != 1 {
		return nil
	}
	return found[0]
}

// metadataStreams returns the file from the start of each such stream's dictionary, by the
// stream's number, and the number that the catalog has. Later saves replace earlier ones.
func metadataStreams(file []byte) (streams map[string][]byte, ofCatalog string) {
	const reach, mostMentions, longestNumber = 1 << 10, 4096, 32
	streams = make(map[string][]byte)
	key, at := []byte("/Metadata"), 0
	for range mostMentions {
		next := bytes.Index(file[at:], key)
		if next < 0 {
			break
		}
		at += next
		from := max(at-reach, 0)
		start := from + max(bytes.LastIndex(file[from:at], []byte("obj")), 0)
		object, _, _ := bytes.Cut(file[start:min(at+reach, len(file))], []byte("endobj"))
		if reference := metadataReference.FindSubmatch(file[at:min(at+longestNumber, len(file))]); reference == nil {
			if number := objectNumber.FindSubmatch(file[max(start-longestNumber, 0):start]); number != nil {
				streams[string(number[1])] = file[start:]
			}
		} else if bytes.Contains(object, []byte("/Catalog")) {
			ofCatalog = string(reference[1])
		}
		at += len(key)
	}
	return streams, ofCatalog
}

// A packet has the values of XMP properties, by their local names.
type packet map[string][]string

var xmpNamespaces = []string{
	"http://purl.org/dc/elements/1.1/", "http://ns.adobe.com/xap/1.0/", "http://ns.adobe.com/pdf/1.3/",
}

// readPacket reads a stream from its dictionary on. One that is encrypted gives nothing.
func readPacket(stream []byte, limits oxmsg.Limits) packet {
	dictionary, content, _ := bytes.Cut(stream[:min(len(stream), largestPacket)], []byte("stream"))
	content, _, _ = bytes.Cut(bytes.TrimLeft(content, "\r\n"), []byte("endstream"))
	if bytes.Contains(dictionary, []byte("/FlateDecode")) {
		packed, err := zlib.NewReader(bytes.NewReader(content))
		if err != nil {
			return nil
		}
		content, _ = io.ReadAll(io.LimitReader(packed, largestPacket)) // what comes before a fault will do
	}
	const costOfByte = 4
	if limits.Spend(oxmsg.LimitWork, costOfByte*int64(len(content))) != nil {
		return nil
	}
	return parsePacket(content)
}

func parsePacket(content []byte) packet {
	p, d := make(packet), xml.NewDecoder(bytes.NewReader(content))
	// A property is an attribute or a child of a description. Those further in are about
	// something else, such as a placed picture.
	const descriptionDepth = 2
	var property xml.Name
	depth := 0 // from the element RDF
	for token, err := d.Token(); err == nil; token, err = d.Token() {
		switch token := token.(type) {
		case xml.StartElement:
			if depth > 0 || token.Name.Local == "RDF" {
				depth++
			}
			switch depth {
			case descriptionDepth:
				for _, a := range token.Attr {
					p.add(a.Name, a.Value)
				}
			case descriptionDepth + 1:
				property = token.Name
			}
		case xml.EndElement:
			depth = max(depth-1, 0)
		case xml.CharData:
			if depth > descriptionDepth {
				p.add(property, string(token))
			}
		}
	}
	return p
}

func (p packet) add(name xml.Name, value string) {
	if value = strings.TrimSpace(value); value != "" && slices.Contains(xmpNamespaces, name.Space) {
		p[name.Local] = append(p[name.Local], value)
	}
}

func (p packet) first(name string) string { return cmp.Or(p[name]...) }

// time reads a date such as "2024-03-05T10:30:00+01:00", which can end after any field.
func (p packet) time(name string) time.Time {
	day, clock, _ := strings.Cut(p.first(name), "T")
	at := strings.IndexAny(clock+"Z", "Z+-")
	whole, _, _ := strings.Cut(clock[:at], ".")
	return parseTime(strings.NewReplacer("-", "", ":", "").Replace(day+whole) + clock[at:])
}
