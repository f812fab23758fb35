package maildir

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/mbox"
	"github.com/oxmsg/oxmsg/internal/safefile"
)

// A Writer adds messages to a Maildir, except those that it had from the start.
type Writer struct {
	root     string
	held     holdings
	keywords map[string]*Keywords // of each folder that is ready, by its name
}

// Open reads the names in a Maildir, which need not exist yet.
func Open(root string) (*Writer, error) {
	w := &Writer{root: root, keywords: make(map[string]*Keywords)}
	if err := w.held.list(root); err != nil {
		return nil, err
	}
	return w, nil
}

// Add stores a message in the folder with these levels, whole or not at all, unless
// it is there from an earlier run.
func (w *Writer) Add(levels []string, message *io.SectionReader, flags Flags, arrival time.Time) (bool, error) {
	folder := FolderName(levels)
	if err := w.held.readRenamed(folder); err != nil {
		return false, err
	}
	sum, err := mbox.SumOf(io.NewSectionReader(message.Outer()))
	if err != nil {
		return false, err
	}
	name, isNew := w.held.claim(keyOf(folder, sum), arrival)
	if !isNew {
		return false, nil
	}
	if err := w.prepare(folder); err != nil {
		return false, err
	}
	if flags.Forwarded {
		if err := w.addForwarded(folder); err != nil {
			return false, err
		}
	}
	temporary := filepath.Join(w.root, folder, "tmp", name)
	final := filepath.Join(w.root, folder, "cur", name+flagSeparator()+flags.letters(w.keywords[folder]))
	return true, deliver(temporary, final, message, arrival)
}

func flagSeparator() string {
	if runtime.GOOS == "windows" {
		return ";2,"
	}
	return ":2,"
}

func deliver(temporary, final string, message *io.SectionReader, arrival time.Time) error {
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|safefile.NoPolling, 0o666)
	if err != nil {
		return err
	}
	err = errors.Join(copyMessage(f, message), f.Close())
	if err == nil {
		err = os.Chtimes(temporary, time.Time{}, arrival)
	}
	if err == nil {
		err = os.Rename(temporary, final)
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return err
}

// copyMessage ends lines with LF, as mail programs expect. A message that has a bare LF
// or CR stays as it is: it holds signed or binary data, which could not be restored.
func copyMessage(f *os.File, message *io.SectionReader) error {
	size := int(min(message.Size(), 64<<10))
	in, out := bufio.NewReaderSize(io.NewSectionReader(message.Outer()), size), bufio.NewWriterSize(f, size)
	for {
		line, err := in.ReadSlice('\n')
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		text, ended := bytes.CutSuffix(line, []byte("\r\n"))
		if bytes.IndexByte(text, '\r') >= 0 || bytes.HasSuffix(text, []byte("\n")) {
			// This is no shorter than what it overwrites.
			_, err := io.Copy(io.NewOffsetWriter(f, 0), io.NewSectionReader(message.Outer()))
			return err
		}
		_, _ = out.Write(text) // Flush returns the error
		if ended {
			_ = out.WriteByte('\n')
		}
		if errors.Is(err, io.EOF) {
			return out.Flush()
		}
	}
}

// prepare makes a folder and those above it.
func (w *Writer) prepare(folder string) error {
	if w.keywords[folder] != nil || folder == "."+inbox {
		return nil
	}
	if folder != "" {
		for _, above := range [...]string{"", folder[:strings.LastIndexByte(folder, '.')]} {
			if err := w.prepare(above); err != nil {
				return err
			}
		}
	}
	path := filepath.Join(w.root, folder)
	_, missing := os.Stat(path)
	for _, part := range [...]string{"tmp", "new", "cur"} {
		if err := os.MkdirAll(filepath.Join(path, part), 0o777); err != nil {
			return err
		}
	}
	if missing != nil && folder != "" {
		if err := os.WriteFile(filepath.Join(path, "maildirfolder"), nil, 0o666); err != nil {
			return err
		}
		if err := w.subscribe(folder[1:]); err != nil {
			return err
		}
	}
	keywords, err := ReadKeywords(path)
	if err == nil {
		w.keywords[folder] = &keywords
	}
	return err
}

// subscribe lists a folder as one that mail programs show.
func (w *Writer) subscribe(name string) error {
	path := filepath.Join(w.root, "subscriptions")
	list, err := readIfPresent(path)
	if err != nil {
		return err
	}
	if strings.HasPrefix(list, "V\t2\n") { // the form that Dovecot 2.3 writes; it reads both
		name = strings.ReplaceAll(name, ".", "\t")
	}
	if strings.Contains("\n"+list, "\n"+name+"\n") {
		return nil
	}
	return addLine(path, list, name)
}

// addForwarded gives the keyword a letter in a folder, if one is free.
func (w *Writer) addForwarded(folder string) error {
	keywords := w.keywords[folder]
	free := slices.Index(keywords[:], "")
	if keywords.forwardedLetter() != "" || free < 0 {
		return nil
	}
	path := filepath.Join(w.root, folder, keywordsFile)
	list, err := readIfPresent(path)
	if err == nil {
		err = addLine(path, list, fmt.Sprintf("%d %s", free, Forwarded))
	}
	if err == nil {
		keywords[free] = Forwarded
	}
	return err
}

func addLine(path, content, line string) error {
	if content != "" && !strings.HasSuffix(content, "\n") {
		content += "\n"
	}
	return safefile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, content+line+"\n")
		return err
	}, nil)
}
