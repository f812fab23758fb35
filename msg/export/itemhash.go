package export

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// errOpaque says that an item has a value which only its native can stand for.
var errOpaque = errors.New("a value cannot be compared")

// isBookkeeping reports whether a property tells where, when or in which encoding an item
// is kept, and so changes when it is saved from a store to a file.
func isBookkeeping(id prop.ID) bool {
	number, tagged := id.Number()
	if !tagged {
		return false
	}
	switch id {
	case prop.SubjectPrefix.ID(), prop.CreationTime.ID(), prop.LastModificationTime.ID(), prop.SearchKey.ID(),
		prop.LastModifierName.ID(), prop.LastModifierEntryId.ID(), prop.InternetCodepage.ID(),
		prop.MessageCodepage.ID(), prop.MessageLocaleId.ID(), prop.Rowid.ID(), prop.ConversationIndex.ID():
		return true
	}
	within := func(first, last uint16) bool { return first <= number && number <= last }
	return within(0x0E00, 0x0FFF) || // computed by a store, and never sent
		within(0x3400, 0x35FF) || // of the store itself
		within(0x65E0, 0x65E3) || // the keys of synchronisation
		within(0x6600, 0x67FF) // private to a store
}

// isBody reports whether a property is a form of the body, of which Outlook saves more
// than a store keeps.
func isBody(id prop.ID) bool {
	return id == prop.Body.ID() || id == prop.Html.ID() || id == prop.RtfCompressed.ID() || id == prop.NativeBody.ID()
}

// itemHash returns a hash of what a contact, appointment, task or other item holds
// besides its body. Every property counts unless it is known not to, since a false
// duplicate would be lost to the review.
func itemHash(ctx context.Context, m *msg.Message) (string, error) {
	return partsHash(ctx, m, 0, func(id prop.ID) bool { return isBookkeeping(id) || isBody(id) })
}

// deepestHashed bounds how often a nested message is hashed: once for each item around it.
const deepestHashed = 3

func partsHash(ctx context.Context, m *msg.Message, depth int, ignore func(prop.ID) bool) (string, error) {
	if depth > deepestHashed {
		return "", errOpaque
	}
	own, err := bagHash(ctx, m.Props(), ignore)
	if err != nil {
		return "", err
	}
	var recipients, attachments []string
	for _, r := range m.Recipients() {
		sum, err := bagHash(ctx, r.Props(), isBookkeeping)
		if err != nil {
			return "", err
		}
		recipients = append(recipients, sum)
	}
	for _, a := range m.Attachments() {
		sum, err := attachmentHash(ctx, a, depth)
		if err != nil {
			return "", err
		}
		attachments = append(attachments, sum)
	}
	return hashFields(own, sortedLines(recipients), sortedLines(attachments)), nil
}

func attachmentHash(ctx context.Context, a *msg.Attachment, depth int) (string, error) {
	if a.Message() == nil {
		return bagHash(ctx, a.Props(), isBookkeeping)
	}
	own, err := bagHash(ctx, a.Props(), func(id prop.ID) bool {
		return isBookkeeping(id) || id == prop.AttachDataBinary.ID()
	})
	if err != nil {
		return "", err
	}
	inner, err := partsHash(ctx, a.Message(), depth+1, isBookkeeping)
	return hashFields(own, inner), err
}

func bagHash(ctx context.Context, bag *prop.Bag, ignore func(prop.ID) bool) (string, error) {
	var lines []string
	for p := range bag.All() {
		if ignore(p.ID) || mapi.IsOwn(p.ID) { // these count by their shared copy
			continue
		}
		value, err := comparableValue(ctx, p.Value)
		if err != nil {
			return "", err
		}
		if value != "" {
			lines = append(lines, hashFields(propertyKey(p.ID), value))
		}
	}
	return hashFields(sortedLines(lines)), nil
}

// propertyKey is the same in every file, unlike the number of a named property.
func propertyKey(id prop.ID) string {
	if name, ok := id.Name(); ok {
		return fmt.Sprint(name.Set, " ", name.LID, " ", name.Text)
	}
	number, _ := id.Number()
	return strconv.Itoa(int(number))
}

// comparableValue gives text in UTF-8, so that its stored encoding does not count.
func comparableValue(ctx context.Context, v prop.Value) (string, error) {
	switch t := v.Type(); {
	case t == prop.TypeObject:
		return "", errOpaque
	case t.IsList():
		return comparableList(ctx, v)
	case t.IsText():
		text, ok := prop.As[string](v)
		if !ok || hasUndecoded(text) {
			return "", errOpaque
		}
		return text, nil
	case v.Source() != nil:
		return hashOf(ctx, io.NewSectionReader(v.Source(), 0, v.Size()))
	}
	data, err := v.Bytes()
	return hashOfBytes(data), err
}

func comparableList(ctx context.Context, v prop.Value) (string, error) {
	items, err := v.Items()
	if err != nil {
		return "", errOpaque
	}
	values := make([]string, len(items))
	for i, item := range items {
		if values[i], err = comparableValue(ctx, item); err != nil {
			return "", err
		}
	}
	return hashFields(values...), nil
}

func hashOfBytes(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
