package prop

// A Key reads and writes one property as a Go value of type T.
type Key[T Native] struct {
	id ID
}

// NewKey returns a key for any property.
func NewKey[T Native](id ID) Key[T] { return Key[T]{id} }

// ID returns the ID of the key's property.
func (k Key[T]) ID() ID { return k.id }

// Has reports whether the property is there, without reading it.
func (k Key[T]) Has(h Holder) bool {
	p := h.Props().find(&k.id)
	return p != nil && (p.Value.typ != TypeErrorCode || Of(*new(T)).typ == TypeErrorCode)
}

// Get returns the property's value, converted as by [As]. It reports false if
// the property is not there.
func (k Key[T]) Get(h Holder) (T, bool) {
	if p := h.Props().find(&k.id); p != nil {
		return As[T](p.Value)
	}
	var zero T
	return zero, false
}

// Or returns the property's value, or the fallback where [Key.Get] would
// report false.
func (k Key[T]) Or(h Holder, fallback T) T {
	p := h.Props().find(&k.id)
	if p == nil {
		return fallback
	}
	if v, ok := As[T](p.Value); ok {
		return v
	}
	return fallback
}

// Set sets the property, as [Bag.Set] does. It changes nothing else: for a
// subject, body or address, use the setters of package msg, which also update
// the properties that depend on it.
func (k Key[T]) Set(h Holder, v T) error { return h.Props().Set(k.id, Of(v)) }

// Put sets the property even if it is read-only, so it cannot fail. The
// property keeps its flags.
func (k Key[T]) Put(h Holder, v T) { h.Props().replace(k.id, Of(v)) }

// Delete removes the property, as [Bag.Delete] does.
func (k Key[T]) Delete(h Holder) error { return h.Props().Delete(k.id) }

// Remove removes the property whatever its flags, so it cannot fail.
func (k Key[T]) Remove(h Holder) { h.Props().Remove(k.id) }
