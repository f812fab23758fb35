package export

import (
	"bytes"
	"encoding/gob"
	"hash/crc32"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// firstStageOnly are the fields of a [Document] that nothing reads once its family has been
// described. Any other has to be carried by a [savedDocument].
var firstStageOnly = []string{
	"charset", "isInternetMail", "claimsMail", "searched", "isDecoration", "lacksPicture", "threadKeys",
	"hyphens", "message", "isText", "hidden",
}

// fill gives every part of v a value. It fails for a field that a gob would silently leave out.
func fill(t *testing.T, v reflect.Value) {
	t.Helper()
	switch {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Unix(1e9, 1).UTC()))
	case v.CanInt():
		v.SetInt(1)
	case v.CanUint():
		v.SetUint(1)
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.String:
		v.SetString("caf\xe9")
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(t, v.Index(0))
	case v.Kind() == reflect.Array:
		fill(t, v.Index(0))
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			if !field.IsExported() {
				t.Fatalf("a gob leaves out the field %s of %s", field.Name, v.Type())
			}
			fill(t, value)
		}
	default:
		t.Fatalf("this test cannot fill a %s", v.Type())
	}
}

func sectionOf(text string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(text), 0, int64(len(text)))
}

// fullFamily has a value in each field that has to be saved.
func fullFamily(t *testing.T) *described {
	doc := Document{
		Parent: -1, Native: sectionOf("native"), Text: "text", checksum: crc32.ChecksumIEEE([]byte("native")),
		pages: stage.Pages{Count: 2, PDF: sectionOf("pages"), Foreign: true},
		sheet: []string{"sheet"}, log: []string{"log"},
	}
	d := &described{stages: &stages{}}
	for _, part := range []any{&doc.Metadata, &d.in, &d.summary} {
		fill(t, reflect.ValueOf(part).Elem())
	}
	for _, part := range []any{doc, doc.pages} {
		for field, value := range reflect.ValueOf(part).Fields() {
			if value.IsZero() && !slices.Contains(firstStageOnly, field.Name) {
				t.Errorf("%s is new: save it and give it a value here, or add it to firstStageOnly", field.Name)
			}
		}
	}
	d.family = &Family{Documents: []Document{doc}}
	return d
}

func TestSavedFamilyHasEveryField(t *testing.T) {
	want := fullFamily(t)
	var descriptions, content bytes.Buffer
	fx.Check(t, want.Save(t.Context(), gob.NewEncoder(&descriptions), &content))
	restored := fx.Must((&stages{}).Restore(gob.NewDecoder(&descriptions), bytes.NewReader(content.Bytes())))(t)
	got := restored.(*described)

	fx.Equal(t, got.in, want.in)
	fx.Equal(t, got.summary, want.summary)
	byContent := cmp.Transformer("content", func(r *io.SectionReader) string {
		return string(fx.Must(io.ReadAll(io.NewSectionReader(r, 0, r.Size())))(t))
	})
	allFields := cmp.Exporter(func(reflect.Type) bool { return true })
	if diff := cmp.Diff(want.family.Documents, got.family.Documents, byContent, allFields); diff != "" {
		t.Errorf("(-saved +restored):\n%s", diff)
	}
}
