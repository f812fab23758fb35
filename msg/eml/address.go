package eml

import (
	"cmp"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
)

// mailbox gives a person the form that a header has. An address in a system
// other than Exchange is shown as Outlook shows it: [FAX:+1 555 0100].
func mailbox(a msg.Address) mime.Address {
	if a.Email == "" && a.Type == "UNKNOWN" && a.Native == a.Name { // the owner of a profile without an account
		return mime.Address{Name: a.Name}
	}
	if a.Email == "" && a.Native != "" && !mapi.IsDN(a.Native) && !strings.EqualFold(a.Type, "SMTP") {
		return mime.Address{Name: a.Name, Email: "[" + a.Type + ":" + a.Native + "]"}
	}
	return mime.Address{Name: a.Name, Email: cmp.Or(a.Email, a.Native)}
}

// person is the reverse of mailbox.
func person(a mime.Address) msg.Address {
	name, address := clean(a.Name), clean(a.Email)
	system, native, typed := strings.Cut(strings.TrimSuffix(address, "]"), ":")
	switch {
	case mapi.IsDN(address):
		return msg.Address{Name: name, Type: "EX", Native: address}
	case typed && strings.HasPrefix(system, "[") && strings.HasSuffix(address, "]"):
		return msg.Address{Name: name, Type: system[1:], Native: native}
	case isInternet(address):
		return msg.Address{Name: name, Email: address}
	}
	if a = withAddressFromName(mime.Address{Name: name, Email: address}); a.Email == "" || isInternet(a.Email) {
		return msg.Address{Name: a.Name, Email: a.Email}
	}
	return msg.Address{Name: name, Type: "SMTP", Native: address}
}

// withAddressFromName mends an entry whose Internet address is in its name, as when
// the whole of "Ann <ann@example.com>" was quoted or encoded, or the two were swapped.
func withAddressFromName(a mime.Address) mime.Address {
	if isInternet(a.Email) || mapi.IsDN(a.Email) || strings.HasPrefix(a.Email, "[") {
		return a
	}
	if name, email := mapi.SplitMailbox(a.Name); mapi.HasDomain(email) {
		return mime.Address{Name: cmp.Or(name, a.Email), Email: email}
	}
	return a
}

func isInternet(address string) bool {
	return strings.LastIndexByte(address, '@') > 0 && !mapi.IsDN(address) && address[0] != '['
}

// storedAddresses returns the entries of all stored fields of a name, and
// whether the first of them can stand for all as it is.
func (h *headerWriter) storedAddresses(first mime.Field) (list []mime.Address, sound bool) {
	if first.Raw == "" {
		return nil, false
	}
	values := h.stored.Values(first.Name)
	for _, value := range values {
		list = append(list, mime.ParseAddresses(value, 0)...)
	}
	sound = len(values) == 1 && mime.IsAddressList(first.Value)
	for i, a := range list {
		list[i] = withAddressFromName(a)
		sound = sound && list[i] == a
	}
	return list, sound
}

// originator writes From or Sender. If the properties name somebody else than
// the stored field does, they win, as they do in Outlook.
func (h *headerWriter) originator(stored mime.Field, a msg.Address) {
	list, sound := h.storedAddresses(stored)
	merged, changed := merge(list, []msg.Address{a})
	if len(list) > 0 && len(merged) > len(list) {
		merged = merged[:len(list)]
		if a.Email != "" {
			h.supersede(stored)
			merged = []mime.Address{mailbox(a)}
		}
	}
	if stored.Is("Sender") && len(merged) > 1 {
		h.supersede(stored)
		merged, changed = merged[:1], true
	}
	h.addressField(stored, merged, sound && !changed)
}

func (h *headerWriter) recipients(stored mime.Field, people []msg.Address) {
	list, sound := h.storedAddresses(stored)
	merged, changed := merge(list, people)
	h.addressField(stored, merged, sound && !changed)
}

func (h *headerWriter) addressField(stored mime.Field, list []mime.Address, unchanged bool) {
	if unchanged {
		h.Copy(stored, 0)
	} else {
		h.Addresses(stored.Name, list)
	}
}

// merge completes the stored entries with what the properties know of the same
// people, and adds those that they lack.
func merge(stored []mime.Address, people []msg.Address) (merged []mime.Address, changed bool) {
	if len(people) == 0 ||
		len(stored) == 1 && len(people) == 1 && stored[0] == mailbox(people[0]) && isInternet(stored[0].Email) {
		return stored, false
	}
	merged = slices.Grow(slices.Clone(stored), max(len(people)-len(stored), 0))
	index := make(map[string]int, 2*len(stored)) // by address and by name
	for i, a := range slices.Backward(stored) {
		index[mapi.NameKey(a.Name)], index[mapi.NameKey(a.Email)] = i, i
	}
	delete(index, "")
	taken := make([]bool, len(stored))
	find := func(nameOrAddress string) (i int, found bool) {
		if len(index) > 0 {
			i, found = index[mapi.NameKey(nameOrAddress)]
		}
		return i, found
	}
	for _, p := range people {
		if i, found := find(p.Email); found {
			taken[i] = true
		}
	}
	for _, p := range people {
		a := mailbox(p)
		i, found := find(a.Email)
		if !found {
			// Namesakes with different addresses are two people, unless Exchange
			// has put a user's main address in the place of an alias.
			i, found = find(a.Name)
			found = found && (p.Email == "" || !isInternet(merged[i].Email) || mapi.IsDN(p.Native) && !taken[i])
		}
		switch {
		case p.IsZero():
		case !found:
			merged = append(merged, a)
		default:
			merged[i], taken[i] = completed(merged[i], a), true
		}
	}
	return merged, !slices.Equal(merged, stored)
}

func completed(stored, known mime.Address) mime.Address {
	if stored == known {
		return stored
	}
	if stored.Email == "" || isInternet(known.Email) && !isInternet(stored.Email) {
		stored.Email = known.Email
	}
	address := mapi.NameKey(stored.Email)
	name := mapi.NameKey(stored.Name)
	if (name == "" || name == address) && known.Name != "" && mapi.NameKey(known.Name) != address {
		stored.Name = known.Name
	}
	return stored
}
