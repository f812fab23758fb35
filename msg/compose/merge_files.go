package compose

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
)

// findFiles returns the paths of the files that a cell names, which are there and can be read.
func findFiles(files fs.FS, cell string) ([]string, error) {
	var paths []string
	for name := range strings.FieldsFuncSeq(cell, func(r rune) bool { return r == ';' || r == '\n' }) {
		// Windows puts quotes around a path that is copied.
		name = strings.Trim(name, "\" \r\t")
		if name == "" {
			continue
		}
		found, err := findFile(files, name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", attachColumn, err)
		}
		paths = append(paths, found)
	}
	return paths, nil
}

func findFile(files fs.FS, name string) (string, error) {
	local := path.Clean(strings.ReplaceAll(name, `\`, "/"))
	hasDrive := len(local) > 2 && local[1:3] == ":/"
	switch {
	case files == nil:
		return "", fmt.Errorf("%w: there is no folder to take %s from", oxmsg.ErrInvalid, name)
	case !fs.ValidPath(local) || hasDrive:
		return "", fmt.Errorf("%w: %s is not a path inside the folder of the data", oxmsg.ErrInvalid, name)
	}
	info, err := fs.Stat(files, local)
	if decomposed := norm.NFD.String(local); errors.Is(err, fs.ErrNotExist) && decomposed != local {
		local = decomposed // as in a folder that came from macOS
		info, err = fs.Stat(files, local)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("%s: %w", name, fs.ErrNotExist)
	case err != nil:
		return "", err
	case !info.Mode().IsRegular():
		return "", fmt.Errorf("%w: %s is not a file", oxmsg.ErrInvalid, name)
	}
	f, err := files.Open(local)
	if err != nil {
		return "", err
	}
	return local, f.Close()
}

// attachFile attaches a file, which stays open until the draft is closed.
func attachFile(draft *msg.Message, files fs.FS, name string) error {
	f, err := files.Open(name)
	if err != nil {
		return err
	}
	draft.Own(f)
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if at, ok := f.(io.ReaderAt); ok {
		draft.Attach(path.Base(name), io.NewSectionReader(at, 0, info.Size()))
		return nil
	}
	_, err = draft.AttachReader(path.Base(name), f)
	return err
}
