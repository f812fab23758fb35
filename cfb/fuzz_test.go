package cfb

import (
	"bytes"
	"testing"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

// FuzzRead checks that whatever is read is no larger than its file, can be
// written, and then reads back the same without a warning; and that a file in
// which Check finds nothing gives no warning either.
func FuzzRead(f *testing.F) {
	small := storageOf("", NewStream("a", noise(1, 130)),
		storageOf("b", NewStream("c", noise(2, 70)), NewStream("d", nil)))
	for _, root := range []*Entry{NewStorage(""), small, sample()} {
		f.Add(mustWrite(f, root, 3))
	}
	f.Add(mustWrite(f, small, 4))
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		breaches, checkErr := Check(bytes.NewReader(data), int64(len(data)), nil)
		file, err := ReadBytes(data, nil)
		if checkErr == nil && len(breaches) == 0 && (err != nil || len(file.Warnings()) > 0) {
			t.Fatalf("a sound file is not read cleanly: %v", err)
		}
		if err != nil {
			return
		}
		root := storageOf("", file.Root().Clone("root"))
		for i, orphan := range file.Orphans() {
			root.Put(storageOf(string(rune('一'+i%20000)), orphan))
		}
		var total int64
		for _, e := range entries(root) {
			total += e.Size()
		}
		if total > int64(len(data)) {
			t.Fatalf("%d bytes of content in a file of %d", total, len(data))
		}
		again := mustRead(t, mustWrite(t, root, 0), &Options{Strict: true})
		if d := difference(t, again.Root(), root); d != "" {
			t.Fatal(d)
		}
	})
}

// FuzzDamage overwrites a few words of the structure of a sound file, which
// reaches deeper into salvage than changing bytes at random.
func FuzzDamage(f *testing.F) {
	sound := mustWrite(f, sample(), 3)
	f.Add([]byte{130, 0, 9, 0, 1, 3})
	f.Add([]byte{19, 1, 255, 50, 2, 254, 12, 0, 0})
	f.Fuzz(func(t *testing.T, edits []byte) {
		testenv.BoundCost(t, len(edits))
		m := &image{bytes.Clone(sound)}
		for ; len(edits) >= 3; edits = edits[3:] {
			word := (int(edits[0]) | int(edits[1])<<8) % (8 << shiftV3 / linkSize)
			m.set(word*linkSize, uint32(int8(edits[2])))
		}
		file, err := ReadBytes(m.data, nil)
		if err != nil {
			return
		}
		again := mustRead(t, mustWrite(t, file.Root(), 0), &Options{Strict: true})
		if d := difference(t, again.Root(), file.Root()); d != "" {
			t.Fatal(d)
		}
	})
}
