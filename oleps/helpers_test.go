package oleps_test

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"reflect"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/oleps"
)

const (
	summaryName  = "\x05SummaryInformation"
	documentName = "\x05DocumentSummaryInformation"
)

var testFormat = uuid.MustParse("6f1d2c3b-4a59-4687-9abc-def012345678")

// tester is what *testing.T and *rapid.T have in common.
type tester interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

func check(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func must[T any](value T, err error) func(tester) T {
	return func(t tester) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func equal[T any](t tester, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}

func fails(t tester, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: got %v, want %v", what, err, want)
	}
}

func encode(t tester, s *oleps.Stream) []byte {
	t.Helper()
	return must(s.MarshalBinary())(t)
}

// parse decodes a stream that must give just the listed kinds of warning.
func parse(t tester, data []byte, want ...oxmsg.WarningKind) *oleps.Stream {
	t.Helper()
	s := must(oleps.Parse(data, nil))(t)
	if !slices.Equal(kinds(s.Warnings()), want) {
		t.Errorf("got warnings %v, want %v", s.Warnings(), want)
	}
	return s
}

func kinds(warnings []oxmsg.Warning) []oxmsg.WarningKind {
	var list []oxmsg.WarningKind
	for _, w := range warnings {
		list = append(list, w.Kind)
	}
	return list
}

func contents(s *oleps.Stream) [][]oleps.Property {
	var sets [][]oleps.Property
	for _, set := range s.Sets {
		sets = append(sets, slices.Collect(set.All()))
	}
	return sets
}

func data(set *oleps.Set, id oleps.ID) any {
	v, _ := set.Get(id)
	return v.Data
}

func compoundFile(t tester, root *cfb.Entry) []byte {
	t.Helper()
	var file bytes.Buffer
	check(t, cfb.Write(context.Background(), &file, root, nil))
	return file.Bytes()
}

// rewrite takes a tree through a compound file.
func rewrite(t tester, root *cfb.Entry) *cfb.Entry {
	t.Helper()
	return must(cfb.ReadBytes(compoundFile(t, root), nil))(t).Root()
}

// otherStreams returns the content of all streams that are not property sets.
func otherStreams(t tester, root fs.FS) map[string]string {
	streams := map[string]string{}
	check(t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasPrefix(entry.Name(), "\x05") {
			streams[path] = string(must(fs.ReadFile(root, path))(t))
		}
		return err
	}))
	return streams
}

// le joins strings, which stand for their bytes, and 32-bit numbers.
func le(parts ...any) []byte {
	var b wire.Builder
	for _, part := range parts {
		switch part := part.(type) {
		case string:
			b.Bytes([]byte(part))
		case []byte:
			b.Bytes(part)
		case uuid.UUID:
			b.GUID(part)
		default:
			b.U32(uint32(reflect.ValueOf(part).Convert(reflect.TypeFor[int64]()).Int()))
		}
	}
	return b
}

// A stored is a property as a writer of our imagination lays it down.
type stored struct {
	id   uint32
	data []byte
}

func codePage(cp int) stored { return stored{1, le(2, cp)} }

// packSet builds a set without any padding of its own.
func packSet(properties ...stored) []byte {
	var table, values []byte
	for _, p := range properties {
		table = le(table, p.id, 8+8*len(properties)+len(values))
		values = append(values, p.data...)
	}
	return le(8+len(table)+len(values), len(properties), table, values)
}

func header(sets int) []byte { return le(0xFFFE, 0x20006, uuid.Nil, sets) }

// pack builds a stream of one set.
func pack(format uuid.UUID, properties ...stored) []byte {
	return le(header(1), format, 48, packSet(properties...))
}
