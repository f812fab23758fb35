package maildir

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/mbox"
)

// A key stands for a message in the folder that it was written to. It is part of the
// file's name, as in "1772357400.KEY_1.oxmsg", where 1 numbers equal messages.
type key [16]byte

const nameEnd = ".oxmsg"

func keyOf(folder string, sum mbox.Sum) key {
	whole := sha256.Sum256(append(sum[:], folder...))
	return key(whole[:])
}

func parseName(name string) (k key, number int32, ok bool) {
	name, _, isOurs := strings.Cut(name, nameEnd)
	_, name, _ = strings.Cut(name, ".")
	digits, count, _ := strings.Cut(name, "_")
	decoded, keyErr := hex.DecodeString(digits)
	n, err := strconv.ParseInt(count, 10, 31)
	if !isOurs || keyErr != nil || err != nil || len(decoded) != len(k) {
		return key{}, 0, false
	}
	return key(decoded), int32(n), true
}

// holdings know which messages a Maildir has.
type holdings struct {
	copies map[key]copies
	// renamed has, for each folder, the paths of the files whose names have no key.
	renamed map[string][]string
}

type copies struct {
	unclaimed int32 // from earlier runs
	highest   int32 // number in a name
}

// list reads all folders, since a message may have been moved to any.
func (h *holdings) list(root string) error {
	h.copies, h.renamed = make(map[key]copies), make(map[string][]string)
	entries, err := readDirIfPresent(root)
	if err != nil {
		return err
	}
	folders := []string{""}
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), ".") && !e.Type().IsRegular() {
			folders = append(folders, e.Name())
		}
	}
	for _, folder := range folders {
		for _, part := range [...]string{"new", "cur"} {
			if err := h.listFiles(folder, filepath.Join(root, folder, part)); err != nil {
				return err
			}
		}
	}
	return nil
}

func readDirIfPresent(path string) ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return entries, err
}

func (h *holdings) listFiles(folder, path string) error {
	files, err := readDirIfPresent(path)
	for _, f := range files {
		if k, number, ok := parseName(f.Name()); ok {
			h.add(k, number)
		} else if f.Type().IsRegular() {
			h.renamed[folder] = append(h.renamed[folder], filepath.Join(path, f.Name()))
		}
	}
	return err
}

func (h *holdings) add(k key, number int32) {
	c := h.copies[k]
	h.copies[k] = copies{c.unclaimed + 1, max(c.highest, number)}
}

// readRenamed finds the keys of a folder's other files by their content.
func (h *holdings) readRenamed(folder string) error {
	for len(h.renamed[folder]) > 0 {
		sum, err := sumOfFile(h.renamed[folder][0])
		if err == nil {
			h.add(keyOf(folder, sum), 0)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		h.renamed[folder] = h.renamed[folder][1:]
	}
	return nil
}

func sumOfFile(path string) (mbox.Sum, error) {
	f, err := os.Open(path)
	if err != nil {
		return mbox.Sum{}, err
	}
	defer f.Close()
	return mbox.SumOf(f)
}

// claim matches a message with a copy from an earlier run, or else names its file.
func (h *holdings) claim(k key, arrival time.Time) (name string, isNew bool) {
	c := h.copies[k]
	if c.unclaimed > 0 {
		h.copies[k] = copies{c.unclaimed - 1, c.highest}
		return "", false
	}
	h.copies[k] = copies{0, c.highest + 1}
	return fmt.Sprintf("%d.%x_%d%s", arrival.Unix(), k, c.highest+1, nameEnd), true
}
