package rtf

import "bytes"

const placeholderWord = "objattph"

// RemovePlaceholders returns a document without some of the places that it keeps for
// attachments (MS-OXRTFEX 2.2.3.4). Remove gets the number of each, from 0.
func RemovePlaceholders(rtf []byte, remove func(n int) bool) []byte {
	var out []byte
	s, copied, n := scanner{data: rtf}, 0, 0
	for {
		start := s.pos
		t := s.scan()
		if t == tokenEnd {
			return append(out, rtf[copied:]...)
		}
		if t != tokenWord || string(s.word) != placeholderWord {
			continue
		}
		if remove(n) {
			// The empty group ends any control word before it.
			out = append(append(out, rtf[copied:start]...), "{}"...)
			copied = s.pos
			for _, standIn := range [...]string{`\'20`, " "} {
				if bytes.HasPrefix(rtf[s.pos:], []byte(standIn)) {
					copied = s.pos + len(standIn)
				}
			}
		}
		n++
	}
}

// AddPlaceholder returns a document with a place for one more attachment at its end.
func AddPlaceholder(rtf []byte) []byte {
	end := bytes.LastIndexByte(rtf, '}')
	if end < 0 {
		end = len(rtf)
	}
	return append(rtf[:end:end], `\`+placeholderWord+`\'20}`...)
}
