package msg

import (
	"bytes"
	"strings"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The providers of entry ids (MS-OXCDATA 2.2.5, MS-OXOCNTC 2.2.2.2.4.1.1).
const (
	oneOffProvider      = "\x81\x2B\x1F\xA4\xBE\xA3\x10\x19\x9D\x6E\x00\xDD\x01\x0F\x54\x02"
	addressBookProvider = "\xDC\xA7\x40\xC8\xC0\x42\x10\x1A\xB4\xB9\x08\x00\x2B\x2F\xE1\x82"
	wrappedProvider     = "\xC0\x91\xAD\xD3\x51\x9D\xCF\x11\xA4\xA9\x00\xAA\x00\x47\xFA\xA4"
)

// The flags of a one-off entry id.
const (
	oneOffMIME    = 0x0001
	oneOffUnicode = 0x8000
)

// ParseEntryID returns the address in a one-off or address book entry id, also
// when it is wrapped as in a distribution list. Its 8-bit text is in the given
// code page, for which see [Message.CodePage]. It reports false for other entry
// ids, which only point into somebody's mailbox.
func ParseEntryID(id []byte, codePage int) (Address, bool) {
	if len(id) == 0 {
		return Address{}, false
	}
	c := wire.NewCursor(id)
	c.Skip(4)
	provider := string(c.Bytes(16))
	if provider == wrappedProvider {
		c.Skip(1 + 4)
		provider = string(c.Bytes(16))
	}
	var a Address
	switch provider {
	case oneOffProvider:
		c.Skip(2)
		width := 1
		if c.U16()&oneOffUnicode != 0 {
			width, codePage = 2, codepage.UTF16
		}
		var texts [3]string
		for i := range texts {
			text := wire.CutAtZero(c.Peek(c.Len()), width)
			c.Skip(min(len(text)+width, c.Len()))
			texts[i] = codepage.Decode(codePage, text)
		}
		a = addressOf(texts[0], texts[1], texts[2])
	case addressBookProvider:
		c.Skip(8)
		a = addressOf("", typeExchange, codepage.Decode(codePage, wire.CutAtZero(c.Rest(), 1)))
	}
	return a, !a.IsZero()
}

// EntryID returns a one-off entry id that holds the address.
func (a Address) EntryID() []byte {
	b := make(wire.Builder, 4, 128)
	b.Bytes([]byte(oneOffProvider))
	b.U16(0)
	b.U16(oneOffMIME | oneOffUnicode)
	addressType, address := a.stored()
	for _, text := range [...]string{a.displayName(), addressType, address} {
		b = codepage.AppendUTF16(b, strings.ReplaceAll(text, "\x00", ""))
		b.U16(0)
	}
	return b
}

// searchKey returns the key that Outlook compares addresses by.
func (a Address) searchKey() []byte {
	addressType, address := a.stored()
	text := strings.ReplaceAll(strings.ToUpper(addressType+":"+address), "\x00", "")
	key, _ := codepage.Encode(codepage.Western, text)
	return append(key, 0)
}

// parseSearchKey is the reverse of searchKey, but for the lost letter case.
func parseSearchKey(key []byte) Address {
	addressType, address, _ := bytes.Cut(wire.CutAtZero(key, 1), []byte(":"))
	if !codepage.IsASCII(address) {
		return Address{}
	}
	a := addressOf("", string(addressType), string(address))
	a.Email = strings.ToLower(a.Email)
	return a
}

// parseEntryList splits a FlatEntryList (MS-OXCDATA 2.3.3).
func parseEntryList(list []byte) [][]byte {
	if len(list) == 0 {
		return nil
	}
	c := wire.NewCursor(list)
	count := c.U32()
	c.Skip(4)
	var ids [][]byte
	for ; count > 0 && c.Len() > 0; count-- {
		id := c.Bytes(int(c.U32()))
		if c.Err() == nil {
			ids = append(ids, id)
		}
		c.Align(4)
	}
	return ids
}

func entryList(addresses []Address) []byte {
	var entries, b wire.Builder
	for _, a := range addresses {
		entries.Sized(a.EntryID())
		entries.Align(4)
	}
	b.U32(uint32(len(addresses)))
	b.Sized(entries)
	return b
}

// displayList joins names as Outlook's display properties do.
func displayList(addresses []Address) string {
	names := make([]string, len(addresses))
	for i, a := range addresses {
		names[i] = a.displayName()
	}
	return strings.Join(names, "; ")
}
