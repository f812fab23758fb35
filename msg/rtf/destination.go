package rtf

// take returns the text that has been read since the last call.
func (r *reader) take() string {
	r.out.flush()
	text := r.out.String()[r.taken:]
	r.taken += len(text)
	return text
}

// collect reads the rest of the current group, with its closing brace, and
// returns its text. It calls word for each control word.
func (r *reader) collect(word func()) string {
	depth := r.depth()
	if depth <= 1 {
		return ""
	}
	r.take()
	r.muted = false
	for r.depth() >= depth {
		switch r.next() {
		case tokenWord:
			word()
		case tokenEnd:
			return r.take()
		}
	}
	return r.take()
}

// readData returns the bytes that the rest of the current group holds, in
// hexadecimal or in \bin. It calls word for each control word, also in the
// groups inside.
func (r *reader) readData(word func()) []byte {
	var data []byte
	high := byte(notHex)
	for depth := max(r.depth(), 2); r.depth() >= depth; {
		switch r.scanCharged() {
		case tokenText:
			if r.spend(len(r.text) / 2) {
				data, high = appendHex(data, high, r.text)
			}
		case tokenBinary:
			if r.spend(len(r.text)) {
				data = append(data, r.text...)
			}
		case tokenWord:
			r.starred = false
			word()
		case tokenOpen:
			if r.open() == tokenOpen {
				r.collect(word)
			}
		case tokenClose:
			r.pos--
			return data
		case tokenEnd:
			return data
		}
	}
	return data
}

// appendHex decodes the hexadecimal digits in text. A byte may be split over
// two calls: high is its first digit, or notHex.
func appendHex(data []byte, high byte, text []byte) ([]byte, byte) {
	for _, c := range text {
		switch digit := hexValue(c); {
		case digit == notHex:
		case high == notHex:
			high = digit
		default:
			data, high = append(data, high<<4|digit), notHex
		}
	}
	return data, high
}
