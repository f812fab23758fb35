package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// applyProperties carries out the --set flags. The values given for one list
// property make up the list.
func (c *changes) applyProperties(m *msg.Message) error {
	var order []prop.Info
	texts := make(map[prop.ID][]string)
	for _, setting := range c.set {
		name, text, found := strings.Cut(setting, "=")
		if !found {
			return cli.Usagef("--set: %q is not NAME=VALUE", setting)
		}
		info, err := lookupTyped(m, name)
		if err != nil {
			return cli.Usagef("--set: %v", err)
		}
		if texts[info.ID] == nil {
			order = append(order, info)
		}
		texts[info.ID] = append(texts[info.ID], text)
	}
	for _, info := range order {
		v, err := prop.ParseValue(info.Type, texts[info.ID]...)
		if err != nil {
			return cli.Usagef("--set %s: %v", prop.Property{ID: info.ID}.Label(), err)
		}
		if err := c.setProperty(m, info.ID, v); err != nil {
			return err
		}
	}
	return nil
}

// lookupTyped reads NAME or NAME/TYPE. Without a type, a property outside the
// catalogue keeps the one that it has, or is a string.
func lookupTyped(m *msg.Message, name string) (prop.Info, error) {
	var stated prop.Type
	if i := strings.LastIndexByte(name, '/'); i > 0 {
		if t, err := prop.ParseType(name[i+1:]); err == nil {
			name, stated = name[:i], t
		}
	}
	info, err := prop.Lookup(name)
	switch old, present := m.Props().Get(info.ID); {
	case stated != 0:
		info.Type = stated
	case info.Type == 0 && present:
		info.Type = old.Value.Type()
	case info.Type == 0:
		info.Type = prop.TypeString
	}
	return info, err
}

func (c *changes) setProperty(m *msg.Message, id prop.ID, v prop.Value) error {
	if old, present := m.Props().Get(id); present && c.force {
		old.Value = v
		m.Props().Put(old)
	} else if err := m.Props().Set(id, v); err != nil {
		return fmt.Errorf("%w; --force overrules that", err)
	}
	// Whoever sets one of these would not want the old text to live on in its twins.
	switch text, isText := prop.As[string](v); {
	case isText && id == prop.Subject.ID():
		m.SetSubject(text)
	case isText && id == prop.Body.ID():
		m.SetText(text)
	case isText && id == prop.BodyHtml.ID():
		m.SetHTML(text)
	}
	return nil
}

func (c *changes) deleteProperty(m *msg.Message, name string) error {
	info, err := prop.Lookup(name)
	switch _, present := m.Props().Get(info.ID); {
	case err != nil:
		return cli.Usagef("--delete: %v", err)
	case !present:
		c.Say("%s is not there to be deleted", name)
	case info.ID == prop.Subject.ID():
		// Whoever deletes these would not want the text to live on in their twins.
		m.SetSubject("")
		m.Props().Remove(info.ID)
	case info.ID == prop.Body.ID():
		m.SetText("")
		m.Props().Remove(info.ID)
	case c.force:
		m.Props().Remove(info.ID)
	default:
		if err := m.Props().Delete(info.ID); err != nil {
			return fmt.Errorf("%w; --force overrules that", err)
		}
	}
	return nil
}

// setsBody reports whether a --set flag names a form of the body.
func (c *changes) setsBody() bool {
	return slices.ContainsFunc(c.set, func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		info, err := lookupTyped(msg.Blank(nil), name)
		bodies := []prop.ID{prop.Body.ID(), prop.Html.ID(), prop.RtfCompressed.ID()}
		return err == nil && slices.Contains(bodies, info.ID)
	})
}
