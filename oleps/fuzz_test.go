package oleps_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/oleps"
)

func addSeeds(f *testing.F) {
	f.Add(unhex(f, summaryExample))
	f.Add(unhex(f, bagExample))
	f.Add(must(document(f, "").Child(documentName).Bytes())(f))
	f.Add(pack(oleps.FormatDocumentSummary, stored{12, le(0x100C, 2, lpstr("Title"), 3, 1)},
		stored{13, le(0x101E, 2, 1, "\x00", 2, "a\x00")}))
}

// FuzzParse checks that a stream is written back as it was, and that a set that
// is rebuilt keeps every value that could be decoded.
func FuzzParse(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, input []byte) {
		testenv.BoundCost(t, len(input))
		s, err := oleps.Parse(input, nil)
		if err != nil {
			return
		}
		equal(t, "written back", encode(t, s), input)
		for _, set := range s.Sets {
			lcid, _ := set.Locale()
			set.SetLocale(lcid + 1)
		}
		rebuilt, err := s.MarshalBinary()
		if errors.Is(err, oxmsg.ErrInvalid) && len(input) > oleps.MaxSize/10 {
			return
		}
		before, after := contents(s), contents(must(oleps.Parse(must(rebuilt, err)(t), nil))(t))
		if len(s.Warnings()) == 0 {
			equal(t, "values", string(must(json.Marshal(after))(t)), string(must(json.Marshal(before))(t)))
		}
		equal(t, "sets", len(after), len(before))
		for i := range min(len(after), len(before)) {
			equal(t, "properties", ordinary(after[i]), ordinary(before[i]))
		}
	})
}

// ordinary counts the properties other than a set's code page, locale and behavior.
// Those are listed only as long as their values cannot be read.
func ordinary(properties []oleps.Property) (count int) {
	const codePage, locale, behavior = 1, 0x80000000, 0x80000003
	for _, p := range properties {
		if p.ID != codePage && p.ID != locale && p.ID != behavior {
			count++
		}
	}
	return count
}

// FuzzScrub checks that any summary can be scrubbed, to one that is sound.
func FuzzScrub(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, input []byte) {
		testenv.BoundCost(t, len(input))
		root := cfb.NewStorage("")
		root.Put(cfb.NewStream(summaryName, input), cfb.NewStream(documentName, input))
		s := must(oleps.ReadStorage(must(oleps.Scrub(root, nil))(t), nil))(t)
		summary, more := s.Summary(), s.DocumentSummary()
		equal(t, "left over", []any{
			summary.Author, summary.Saved.IsZero(), more.Company, len(more.PartTitles), len(s.Custom()),
		}, []any{"", true, "", 0, 0})
	})
}

func FuzzParseStreamName(f *testing.F) {
	f.Add(bagName)
	f.Add(summaryName)
	f.Fuzz(func(t *testing.T, name string) {
		testenv.BoundCost(t, len(name))
		if format, ok := oleps.ParseStreamName(name); ok {
			again, _ := oleps.ParseStreamName(strings.ToUpper(oleps.StreamName(format)))
			equal(t, "format", again, format)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	input := unhex(b, summaryExample)
	b.SetBytes(int64(len(input)))
	b.ReportAllocs()
	for b.Loop() {
		must(oleps.Parse(input, nil))(b).Summary()
	}
}
