package mbox

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"slices"
	"strings"
)

// ownFields are those that mail programs add to a message and change, as they keep it.
var ownFields = [...]string{
	"Status", "X-Status", "X-Keywords", "X-UID", "X-IMAP", "X-IMAPbase",
	"X-Mozilla-Status", "X-Mozilla-Status2", "X-Mozilla-Keys", "Content-Length", "Lines",
}

// IsOwnField reports whether a header field belongs to the mailbox, and not to the message.
func IsOwnField(name string) bool {
	return slices.ContainsFunc(ownFields[:], func(own string) bool { return strings.EqualFold(own, name) })
}

// A Sum stands for a message, whatever mail programs have done to keep it.
type Sum [16]byte

// SumOf reads a message. Its From line, the mailbox's own fields, the kind of its line
// ends and the empty lines at its end do not count.
func SumOf(message io.Reader) (Sum, error) {
	const size = 8 << 10
	hash := sha256.New()
	in, out := bufio.NewReaderSize(message, size), bufio.NewWriterSize(hash, size)
	var inBody, inLine, skipping bool
	for lineEnds := 0; ; {
		piece, err := in.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) && !errors.Is(err, io.EOF) {
			return Sum{}, err
		}
		text := bytes.TrimRight(piece, "\r\n")
		if !inBody && !inLine {
			inBody = len(text) == 0
			skipping = !inBody && isMailboxLine(text, skipping)
		}
		inLine = err != nil
		if !skipping && len(text) > 0 {
			for ; lineEnds > 0; lineEnds-- {
				_ = out.WriteByte('\n') // a hash never fails
			}
			_, _ = out.Write(text)
		}
		if !skipping && !inLine {
			lineEnds++
		}
		if errors.Is(err, io.EOF) {
			_ = out.Flush()
			return Sum(hash.Sum(nil)), nil
		}
	}
}

// isMailboxLine is told whether the line before was one, as this may continue it.
func isMailboxLine(line []byte, previous bool) bool {
	if line[0] == ' ' || line[0] == '\t' {
		return previous
	}
	name, _, _ := bytes.Cut(line, []byte(":"))
	return bytes.HasPrefix(line, []byte(fromLine)) || IsOwnField(string(name))
}
