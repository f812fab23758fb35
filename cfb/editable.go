package cfb

// Editable reports whether the entry is a storage that [Entry.Put] and the other
// setters may change. One that was read from a file is not, but its clone is.
func (e *Entry) Editable() bool { return e != nil && e.dir != nil && !e.frozen }
