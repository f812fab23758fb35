package export

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// currentRules is the version of all that no option chooses: which inputs are
// listed, which fields a record has, and which families are duplicates. A volume
// keeps the rules that it was started with. The first release recorded none.
const currentRules = 2

// settings are the options that have an effect on a volume. One that is missing
// means what the first release did, so each new one has to be omitted when empty.
type settings struct {
	Numbering
	Rules            int          `json:"rules,omitempty"`
	Custodian        string       `json:"custodian,omitempty"`
	CustodianFolders bool         `json:"custodian_folders,omitempty"`
	Deduplicate      Scope        `json:"deduplicate,omitempty"`
	AllFiles         bool         `json:"all_files,omitempty"`
	Pictures         bool         `json:"pictures,omitempty"`
	RelativeSources  bool         `json:"relative_sources,omitempty"`
	TextBOM          bool         `json:"text_bom,omitempty"`
	TimeZone         string       `json:"time_zone"`
	Fields           []Field      `json:"fields,omitempty"`
	CodePage         int          `json:"code_page,omitempty"`
	Strict           bool         `json:"strict,omitempty"`
	Keys             int          `json:"keys,omitempty"`
	Limits           oxmsg.Limits `json:"limits,omitzero"`
	contentSettings

	Images stage.ImageSettings `json:"images,omitzero"`
	// Withhold is a hash of the list.
	Withhold string `json:"withhold,omitempty"`
}

// contentSettings say what is read of a family's files, and which families are kept.
type contentSettings struct {
	// Text names the readers of documents, and Containers what is opened.
	Text       []string `json:"text,omitempty"`
	OCR        string   `json:"ocr,omitempty"`
	Containers []string `json:"containers,omitempty"`

	Since        string   `json:"since,omitempty"`
	Until        string   `json:"until,omitempty"`
	Participants []string `json:"participants,omitempty"`
	Folders      []string `json:"folders,omitempty"`
	Terms        []string `json:"terms,omitempty"`
}

func (o *Options) contentSettings() contentSettings {
	s := contentSettings{
		Since: o.Cull.Since, Until: o.Cull.Until, Participants: o.Cull.participants(), Terms: o.Cull.queries(),
		Folders: o.Cull.folders(),
	}
	if d := o.Documents; d != nil {
		s.Text = []string{"office"}
		if d.Cells != nil {
			s.Text = append(s.Text, "cells")
		}
		if d.PDF != nil {
			s.Text = append(s.Text, "pdf")
		}
		if d.OCR != nil {
			s.OCR = cmp.Or(d.OCR.Languages, "eng")
		}
	}
	if o.unpacks() {
		s.Containers = []string{"attached"}
	}
	for _, archive := range o.archiveFormats() {
		s.Containers = append(s.Containers, string(archive.Format()))
	}
	slices.Sort(s.Containers)
	return s
}

func (o *Options) settings() settings {
	s := settings{
		Numbering:        o.Numbering,
		Custodian:        o.Custodian,
		CustodianFolders: o.CustodianFolders,
		Deduplicate:      o.Deduplicate,
		AllFiles:         o.AllFiles,
		Pictures:         o.Pictures,
		RelativeSources:  o.RelativeSources,
		TextBOM:          o.TextBOM,
		TimeZone:         o.location().String(),
		Fields:           o.Fields,
		CodePage:         o.Read.CodePage,
		Strict:           o.Read.Strict,
		Limits:           o.Read.Limits,
		contentSettings:  o.contentSettings(),
	}
	s.Images, _ = o.imageSettings() // which have been checked
	s.Withhold = listDigest(o.Withhold)
	if !o.firstRules {
		s.Rules = currentRules
	}
	if o.SMIME != nil {
		s.Keys = len(o.SMIME.Keys)
	}
	return s
}

// useFirstRules prepares to go on with a volume that the first release started. It
// turns off what that did not do and a command now does unasked. Any other new
// option stays, and so makes the settings differ.
func (o *Options) useFirstRules() {
	o.firstRules, o.Containers = true, nil
	if o.Documents != nil && o.Documents.OCR == nil {
		o.Documents = nil
	}
}

// differences names the settings that keep two runs from making one volume. The
// fields are not among them, as the load files can be written again.
func (s settings) differences(other settings) ([]string, error) {
	a, err := s.byName()
	if err != nil {
		return nil, err
	}
	b, err := other.byName()
	if err != nil {
		return nil, err
	}
	all := maps.Clone(a)
	maps.Copy(all, b)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(name string) bool {
		return name == "fields" || bytes.Equal(a[name], b[name])
	}), nil
}

func (s settings) byName() (map[string]json.RawMessage, error) {
	data, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	var values map[string]json.RawMessage
	if err := json.Unmarshal(data, &values); err != nil {
		return nil, err
	}
	// A limit that is not stated, as one that an older release did not have, is its default.
	var limits []int64
	for k := oxmsg.LimitDepth; k <= oxmsg.LimitWork; k++ {
		limits = append(limits, s.Limits.Max(k))
	}
	values["limits"], err = json.Marshal(limits)
	return values, err
}
