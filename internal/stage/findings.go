package stage

// Findings say which documents a volume withholds. A list names a document once, and its
// copies can be anywhere, so the whole collection is surveyed before the first stage.
type Findings struct {
	// Lines has the lines of the list that match a document.
	Lines map[Key]bool `json:"lines,omitempty"`
	// Documents has the keys by which copies are known.
	Documents map[Key]Ground `json:"documents,omitempty"`
}

// A Ground says why a document is withheld.
type Ground struct {
	Reason string `json:"reason"`
	// Inside is set for one that is not listed, but is inside one that is.
	Inside bool `json:"inside,omitempty"`
}

// Add adds other findings. The order in which they come has no effect.
func (f *Findings) Add(other Findings) {
	if f.Lines == nil {
		f.Lines = make(map[Key]bool)
	}
	for line := range other.Lines {
		f.Lines[line] = true
	}
	for key, ground := range other.Documents {
		f.AddDocument(key, ground)
	}
}

// AddDocument prefers the ground of a listed document, and then the first in the alphabet.
func (f *Findings) AddDocument(key Key, g Ground) {
	if f.Documents == nil {
		f.Documents = make(map[Key]Ground)
	}
	old, known := f.Documents[key]
	if !known || old.Inside && !g.Inside || old.Inside == g.Inside && g.Reason < old.Reason {
		f.Documents[key] = g
	}
}
