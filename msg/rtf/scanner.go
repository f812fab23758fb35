package rtf

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unicode/utf8"
)

type token uint8

const (
	tokenEnd    token = iota
	tokenOpen         // {
	tokenClose        // }
	tokenWord         // a control word: word, arg and hasArg
	tokenSymbol       // a control symbol such as \~: char
	tokenText         // a run of ASCII text: text
	tokenByte         // one byte of text, escaped or not: char
	tokenBinary       // the data of \bin: text
)

// A scanner splits RTF into tokens. Its fields describe the latest one, and
// point into the document.
type scanner struct {
	data []byte
	pos  int

	text   []byte
	word   []byte
	arg    int
	hasArg bool
	char   byte
}

func (s *scanner) scan() token {
	for s.pos < len(s.data) {
		c := s.data[s.pos]
		s.pos++
		switch {
		case c == '\\':
			return s.control()
		case c == '{':
			return tokenOpen
		case c == '}':
			return tokenClose
		case c >= ' ' && c < utf8.RuneSelf:
			start := s.pos - 1
			s.pos = textEnd(s.data[:start+min(len(s.data)-start, chargeEvery)], s.pos)
			s.text = s.data[start:s.pos]
			return tokenText
		case c != '\r' && c != '\n' && c != 0:
			s.char = c
			return tokenByte
		}
	}
	return tokenEnd
}

// control reads what follows a backslash.
func (s *scanner) control() token {
	data, start := s.data, s.pos
	end := start
	for end < len(data) && isLetter(data[end]) {
		end++
	}
	if end == start {
		return s.symbol()
	}
	s.word, s.arg, s.hasArg = data[start:end], 0, false
	if end < len(data) && (isDigit(data[end]) || data[end] == '-') {
		end = s.argument(end)
	}
	if end < len(data) && data[end] == ' ' {
		end++
	}
	s.pos = end
	if string(s.word) == "bin" {
		s.pos += min(max(s.arg, 0), len(data)-end)
		s.text = data[end:s.pos]
		return tokenBinary
	}
	return tokenWord
}

// argument reads the number at a position, clamped to 32 bits, and returns
// where it ends.
func (s *scanner) argument(start int) int {
	end, sign := start, 1
	if s.data[end] == '-' {
		end, sign = end+1, -1
	}
	var n int64
	for ; end < len(s.data) && isDigit(s.data[end]); end++ {
		n = min(n*10+int64(s.data[end]-'0'), math.MaxInt32)
		s.hasArg = true
	}
	if !s.hasArg {
		return start
	}
	s.arg = sign * int(n)
	return end
}

func (s *scanner) symbol() token {
	rest := s.data[s.pos:]
	if len(rest) == 0 {
		return tokenEnd
	}
	s.char = rest[0]
	s.pos++
	switch s.char {
	case '\\', '{', '}':
		s.text = rest[:1]
		return tokenText
	case '\'':
		if len(rest) > 2 && hexValue(rest[1])|hexValue(rest[2]) != notHex {
			s.char = hexValue(rest[1])<<4 | hexValue(rest[2])
			s.pos += 2
			return tokenByte
		}
	}
	return tokenSymbol
}

// on returns the state that the latest control word gives to a toggle.
func (s *scanner) on() bool { return !s.hasArg || s.arg != 0 }

// textEnd returns the position of the first byte from i on that is a brace, a
// backslash or outside printable ASCII. It tests eight bytes at a time.
func textEnd(data []byte, i int) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for ; i+8 <= len(data); i += 8 {
		// Each term sets the top bit of the first byte that it looks for,
		// and of no byte before that.
		x := binary.LittleEndian.Uint64(data[i:])
		stops := (x | (x - ' '*ones) | (x ^ '\\'*ones - ones) | (x ^ '{'*ones - ones) | (x ^ '}'*ones - ones)) & tops
		if stops != 0 {
			return i + bits.TrailingZeros64(stops)/8
		}
	}
	for i < len(data) && isPlain(data[i]) {
		i++
	}
	return i
}

// isPlain reports whether a byte stands for itself in RTF.
func isPlain(c byte) bool { return c >= ' ' && c < utf8.RuneSelf && c != '\\' && c != '{' && c != '}' }

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

func isDigit(c byte) bool { return c-'0' < 10 }

const notHex = 0xFF

func hexValue(c byte) byte {
	switch {
	case isDigit(c):
		return c - '0'
	case (c|0x20)-'a' < 6:
		return (c | 0x20) - 'a' + 10
	}
	return notHex
}
