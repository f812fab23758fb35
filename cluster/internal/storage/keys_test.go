package storage

import (
	"io"
	"io/fs"
	"strings"
	"testing"

	"gocloud.dev/blob/memblob"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

// contents returns those of the files below a folder, by their names.
func contents(t *testing.T, s *Store, folder string, into map[string]string) {
	for _, info := range fx.Must(s.List(t.Context(), folder))(t) {
		if info.IsFolder {
			contents(t, s, info.Name, into)
			continue
		}
		fx.Equal(t, fx.Must(s.StatFile(t.Context(), info.Name))(t).Size, info.Size)
		o := fx.Must(s.Open(t.Context(), info.Name))(t)
		into[info.Name] = string(fx.Must(io.ReadAll(io.NewSectionReader(o, 0, o.Size())))(t))
	}
}

func TestInputsInS3KeepTheirKeys(t *testing.T) {
	for _, prefix := range []string{"", "below"} {
		fake, _ := openFake(t, Location{}, 0)
		want := map[string]string{}
		for i, key := range []string{"empty\t.eml", "Acme Inc../a.eml", "a\nb/c.eml", "x__0x41__.eml", "y__0x41__/z.eml"} {
			want["s3://matter/in/"+key] = strings.Repeat("a", i)
			fake.files["/matter/"+prefix+"in/"+key] = strings.Repeat("a", i)
		}
		at := Location{Scheme: "s3", Bucket: "matter", Path: "in", Query: "prefix=" + prefix}
		s := fx.Must(OpenStore(t.Context(), fake, NewCache(0).Reader("run"), []Location{at}))(t)
		got := map[string]string{}
		contents(t, s, at.String(), got)
		fx.Equal(t, got, want)
		_, err := s.StatFile(t.Context(), "s3://matter/in/gone\t.eml")
		fx.Fails(t, err, fs.ErrNotExist)
		fx.Check(t, s.Close())
	}
}

func TestFolderThatAnotherDriverCannotListIsNotTakenForEmpty(t *testing.T) {
	s := &Store{buckets: map[string]Folder{"gs://matter": {bucket: memblob.OpenBucket(nil)}}}
	defer s.Close()
	_, err := s.List(t.Context(), "gs://matter/Acme Inc..")
	fx.Fails(t, err, oxmsg.ErrInvalid)
}

func TestPlaceIncludesThePrefix(t *testing.T) {
	for text, want := range map[string]string{
		"s3://matter/v?region=a":  "s3://matter/v",
		"s3://matter/v?prefix=A/": "s3://matter/A/v",
		"s3://matter?prefix=A/v/": "s3://matter/A/v",
	} {
		fx.Equal(t, fx.Must(Parse(text))(t).Place(), want)
	}
}
