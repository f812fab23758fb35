package mime

import (
	"bytes"
	"encoding/base64"
	"strings"
)

// ReplaceEncoded finds the files that a text holds uuencoded or in base64, as a returned
// message, a calendar or a data URL does. It puts mark in the place of each that is chosen.
func ReplaceEncoded(text, mark string, chooses func(file []byte) bool) string {
	for _, find := range [...]func(string) (int, int, []byte){findUuencoded, findBase64} {
		var out strings.Builder
		done := 0
		for at := 0; at < len(text); {
			start, end, file := find(text[at:])
			if len(file) > 0 && chooses(file) {
				out.WriteString(text[done : at+start])
				out.WriteString(mark)
				done = at + end
			}
			at += end
		}
		if done > 0 {
			text = out.String() + text[done:]
		}
	}
	return text
}

// findUuencoded returns the first file and its place, or no file and the end of the text.
func findUuencoded(text string) (start, end int, file []byte) {
	if !strings.Contains(text, "begin ") {
		return 0, len(text), nil
	}
	isOpen := false
	for whole := range strings.Lines(text) {
		line := bytes.TrimRight([]byte(whole), whiteSpace)
		switch {
		case isOpen && string(line) == "end":
			end += len(line)
			file, _ = decodeUU(&decodeState{}, nil, []byte(text[start:end]), true)
			return start, end, file
		case !isOpen || !isUULine(line):
			start, isOpen = end, uuName(line) != ""
		}
		end += len(whole)
	}
	return 0, len(text), nil
}

// findBase64 is as findUuencoded. What it returns may be any long word.
func findBase64(text string) (start, end int, file []byte) {
	const shortest = 16
	for start < len(text) {
		end = endOfBase64(text, start)
		if end-start >= shortest {
			letters := strings.Join(strings.Fields(text[start:end]), "")
			file, _ = base64.RawStdEncoding.DecodeString(letters) // all up to a fault
			for end < len(text) && text[end] == '=' {
				end++
			}
			return start, end, file
		}
		start = end + 1
	}
	return 0, len(text), nil
}

// endOfBase64 follows a run over the line breaks of MIME, and the folds of a calendar.
func endOfBase64(text string, start int) int {
	const shortestLine = 40
	end := start + base64Length(text[start:])
	for end > start {
		next, isBreak := strings.CutPrefix(strings.TrimPrefix(text[end:], "\r"), "\n")
		line := strings.TrimLeft(next, " \t")
		length := base64Length(line)
		if !isBreak || length == 0 {
			break
		}
		isFold := len(line) < len(next)
		endsLine := length == len(line) || strings.IndexByte("=\r\n\"')", line[length]) >= 0
		if !isFold && (end-start < shortestLine || !endsLine) {
			break
		}
		end = len(text) - len(line) + length
	}
	return end
}

func base64Length(text string) int {
	for i := range len(text) {
		c, lower := text[i], text[i]|0x20
		if (lower < 'a' || lower > 'z') && (c < '/' || c > '9') && c != '+' {
			return i
		}
	}
	return len(text)
}
