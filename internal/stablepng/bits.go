package stablepng

// A bitWriter gathers the bits of one block, the lowest first.
type bitWriter struct {
	// No block is written in a form that takes this much: a literal has at most 15
	// bits, and a match of at least four bytes has 48.
	data [2*blockSize + 1024]byte
	size int
	// pending has the bits that do not fill a byte yet, and count says how many.
	pending uint64
	count   uint
}

// put writes at most 56 bits.
func (w *bitWriter) put(bits uint64, count uint) {
	w.pending |= bits << (w.count & 63)
	w.count += count
	le.PutUint64(w.data[w.size:], w.pending)
	w.size += int(w.count / 8)
	w.pending >>= w.count &^ 7 & 63
	w.count %= 8
}

func (w *bitWriter) putCode(c code) { w.put(uint64(c.bits), uint(c.length)) }

// putLiterals takes three codes at a time, as most of a picture goes through here.
func (w *bitWriter) putLiterals(text []byte, codes *[mostSymbols]code) {
	for ; len(text) >= 3; text = text[3:] {
		a, b, c := codes[text[0]], codes[text[1]], codes[text[2]]
		bits := (uint64(c.bits)<<(b.length&63)|uint64(b.bits))<<(a.length&63) | uint64(a.bits)
		w.put(bits, uint(a.length+b.length+c.length))
	}
	for _, literal := range text {
		w.putCode(codes[literal])
	}
}

// align fills the last byte with zeros.
func (w *bitWriter) align() { w.put(0, -w.count%8) }

// take returns the whole bytes, which are valid until the next write.
func (w *bitWriter) take() []byte {
	whole := w.data[:w.size]
	w.size = 0
	return whole
}
