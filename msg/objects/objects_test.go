package objects_test

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/objects"
	"github.com/oxmsg/oxmsg/oleobj"
)

func list(t *testing.T, file []byte, limits oxmsg.Limits) (found []string, err error) {
	err = objects.Walk(t.Context(), bytes.NewReader(file), int64(len(file)), func(o *objects.Found) error {
		found = append(found, fmt.Sprint(o.Depth, " ", o.Path, ": ", o.FileName()))
		return nil
	}, &objects.Options{
		Limits: limits, Warn: func(w oxmsg.Warning) { found = append(found, w.Kind.String()+" "+w.Path) },
	})
	return found, err
}

func packaged(t *testing.T, name string, content []byte) *cfb.Entry {
	return fx.Must(oleobj.NewPackage(name, bytes.NewReader(content), int64(len(content))))(t)
}

func TestAnyDepth(t *testing.T) {
	document := cfb.NewStorage("")
	document.Put(cfb.NewStream("WordDocument", nil), packaged(t, "deep.txt", []byte("x")).Clone("_1"))
	inner, m := msg.New(), msg.New()
	inner.AttachStorage("label", packaged(t, "a.doc", fx.Compound(t, document)))
	m.AttachBytes("b.doc", fx.Compound(t, document))
	m.AttachMessage(inner)
	fx.Equal(t, fx.Must(list(t, fx.Save(t, m), oxmsg.Limits{}))(t), []string{
		"0 attachment 1/_1: deep.txt", "0 attachment 2/attachment 1: a.doc",
		"1 attachment 2/attachment 1/a.doc/_1: deep.txt",
	})
	_, err := list(t, fx.Save(t, m), oxmsg.Limits{Depth: 2})
	fx.Fails(t, err, oxmsg.ErrLimit)
	_, err = list(t, []byte("%PDF-1.7"), oxmsg.Limits{})
	fx.Fails(t, err, oxmsg.ErrFormat, "PDF")
}

func TestPowerPointRecords(t *testing.T) {
	var records wire.Builder
	record := func(instance, kind uint16, content []byte) {
		records.U16(instance << 4)
		records.U16(kind)
		records.Sized(content)
	}
	compressed := func(file []byte) []byte {
		out := bytes.NewBuffer(binary.LittleEndian.AppendUint32(nil, uint32(len(file))))
		w := zlib.NewWriter(out)
		fx.Must(w.Write(file))(t)
		fx.Check(t, w.Flush())
		return out.Bytes()
	}
	record(0, 0x03E8, []byte("slides"))
	record(0, 0x1011, fx.Compound(t, packaged(t, "plain.txt", []byte("x"))))
	record(1, 0x1011, []byte("junk that is not zlib"))
	record(1, 0x1011, compressed(fx.Compound(t, packaged(t, "packed.txt", make([]byte, 2<<20)))))
	root := cfb.NewStorage("")
	root.Put(cfb.NewStream("PowerPoint Document", records))
	fx.Equal(t, fx.Must(list(t, fx.Compound(t, root), oxmsg.Limits{}))(t),
		[]string{"0 object 1: plain.txt", "lost object 2", "0 object 3: packed.txt"})
	_, err := list(t, fx.Compound(t, root), oxmsg.Limits{Expansion: 1})
	fx.Fails(t, err, oxmsg.ErrLimit, "--max-expansion")
}

func ExampleWalkMessage() {
	m := msg.New()
	if _, err := m.AttachObject("plan.txt", strings.NewReader("Step one.")); err != nil {
		log.Fatal(err)
	}
	err := objects.WalkMessage(context.Background(), m, func(o *objects.Found) error {
		fmt.Printf("%s: %v %s\n", o.Path, o.Kind(), o.FileName())
		return nil
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	// Output: attachment 1: file plan.txt
}
