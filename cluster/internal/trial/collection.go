package main

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const subject = "Quarterly figures"

// madeUp returns a message of about 4 KB, as a mailbox has it. A tenth are copies of one far
// before them, most answer another, and a fifth have an attachment.
func madeUp(n int) string {
	if n%10 == 9 {
		n = n / 20 * 10
	}
	random := rand.New(rand.NewPCG(uint64(n), 1))
	words := strings.Fields("the plan for our budget needs a review before Monday and we should ask what it costs")
	text := func(lines int) string {
		var b strings.Builder
		for i := range lines * 12 {
			b.WriteString(words[random.IntN(len(words))])
			b.WriteByte(" \n"[i%12/11])
		}
		return b.String()
	}
	m := fmt.Sprintf("From ann Sun Mar  1 09:30:00 2026\nFrom: ann@example.com\nTo: bob@example.com\n"+
		"Date: %d Mar 2026 09:30:00 +0000\nSubject: %s %d\nMessage-ID: <%d@example.com>\nIn-Reply-To: <%d@example.com>\n",
		n%28+1, subject, n, n, n/3*2)
	if n%5 != 0 {
		return m + "\n" + text(40) + "\n"
	}
	return m + "MIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=b\n\n--b\n\n" + text(40) +
		"--b\nContent-Disposition: attachment; filename=notes.txt\n\n" + text(150) + "--b--\n\n"
}

// makeCollection puts a quarter of the made-up messages each into a mailbox, a ZIP file, a
// store and files of their own, and adds the corpus.
func (t *trial) makeCollection(ctx context.Context) error {
	count, parts := 20_000, []string{"."}
	if *short {
		count, parts = 400, []string{"eml", "tnef", "containers"}
	}
	quarter := cmp.Or(*messages, count) / 4
	for _, part := range parts {
		if err := os.CopyFS(t.path("mail/corpus/"+part), os.DirFS(filepath.Join(t.corpus, part))); err != nil {
			return err
		}
	}
	for i, name := range [...]string{"mail/ann/Inbox.mbox", "bob.mbox", "cy.mbox", "dee.mbox", "few.mbox"} {
		var mailbox []byte
		for n := range quarter {
			if name != "few.mbox" || n < 8 {
				mailbox = append(mailbox, madeUp(i*quarter+n)...)
			}
		}
		if err := t.write(name, mailbox); err != nil {
			return err
		}
	}
	for mailbox, folder := range map[string]string{"bob": "bob", "cy": "cy", "dee": "mail/dee", "few": "few"} {
		if err := t.convert(ctx, mailbox, folder); err != nil {
			return err
		}
	}
	if err := t.pack("bob", "mail/bob/mail.zip"); err != nil {
		return err
	}
	// The driver for S3 would escape both parts of this name.
	if err := t.write("mail/Acme Inc../a__0x41__.mbox", []byte(madeUp(5*quarter))); err != nil {
		return err
	}
	if err := t.write("withhold.csv", []byte("source,reason\nann/Inbox.mbox/000001.eml,Privileged\n")); err != nil {
		return err
	}
	return t.makeStore(ctx, "cy", "mail/cy/archive.pst")
}

func (t *trial) write(name string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(t.path(name)), 0o777); err != nil {
		return err
	}
	return os.WriteFile(t.path(name), content, 0o666)
}

// convert makes a folder of .msg files from a mailbox.
func (t *trial) convert(ctx context.Context, mailbox, folder string) error {
	if err := t.do(ctx, "eml2msg", "-o", "converted", mailbox+".mbox"); err != nil {
		return err
	}
	return os.Rename(t.path("converted/"+mailbox), t.path(folder))
}

func (t *trial) pack(folder, name string) error {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	if err := cmp.Or(w.AddFS(os.DirFS(t.path(folder))), w.Close()); err != nil {
		return err
	}
	return t.write(name, archive.Bytes())
}

func (t *trial) makeStore(ctx context.Context, folder, name string) error {
	files, err := fs.Glob(os.DirFS(t.work), folder+"/*.msg")
	if err != nil {
		return err
	}
	if err := t.write(name, nil); err != nil {
		return err
	}
	return t.do(ctx, "mkstore", append([]string{"-items", strconv.Itoa(len(files)), name}, files...)...)
}
