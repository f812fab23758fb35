package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/oleps"
	"github.com/oxmsg/oxmsg/source"
)

// propsRun is one run of the props command.
type propsRun struct {
	*tool
	output      string
	set, delete []string
	scrub, json bool
	warnings    []oxmsg.Warning
}

func (t *tool) propsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "props FILE",
		Short: "Print or change the property sets of any compound file",
		Long: `Print or change the OLE property sets of any compound file: the title, author,
dates and custom fields of a .doc, .xls, .ppt or .msg file, and of the objects in it.

A change writes a copy, in which all other streams are unchanged. NAME is a
summary field such as Title, Author or Company, or else a custom field. A new
custom field is text, unless its name ends in :int, :float, :bool or :time.`,
		Example: `  msgtool props report.doc
  msgtool props -o out.doc report.doc --set Title=Plan --set Budget:int=1200 --delete Manager
  msgtool props -o clean.xls --scrub prices.xls`,
		Args: cobra.ExactArgs(1),
	}
	p := &propsRun{tool: t}
	f := cmd.Flags()
	f.BoolVar(&p.json, "json", false, "print JSON")
	f.StringVarP(&p.output, "output", "o", "", "write the changed copy to this `file`")
	f.StringArrayVar(&p.set, "set", nil, "set a property, as `NAME=VALUE`")
	f.StringArrayVar(&p.delete, "delete", nil, "delete the property with this `name`")
	f.BoolVar(&p.scrub, "scrub", false, "remove personal metadata, also from embedded objects")
	cmd.MarkFlagsMutuallyExclusive("json", "output")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if changes := p.scrub || len(p.set)+len(p.delete) > 0; changes != (p.output != "") {
			return cli.Usagef("-o goes together with --set, --delete or --scrub")
		}
		f, err := t.open(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		defer f.Close()
		if err := p.run(cmd.Context(), args[0], f); err != nil {
			return cli.About(args[0], err)
		}
		t.Warn(args[0], p.warnings)
		return nil
	}
	return cmd
}

func (p *propsRun) run(ctx context.Context, path string, f file) error {
	opts := &oleps.Options{Limits: p.read.Limits, CodePage: p.read.CodePage, AnyName: true}
	compound, err := cfb.Read(f, f.Size(), &cfb.Options{Limits: p.read.Limits, Strict: p.read.Strict})
	if errors.Is(err, oxmsg.ErrFormat) {
		t, err := source.Detect(path, f, f.Size())
		return cmp.Or(err, fmt.Errorf("%w: this is not a compound file; it is %s", oxmsg.ErrFormat, t.Description))
	} else if err != nil {
		return err
	}
	storages, err := oleps.ReadTree(compound.Root(), opts)
	if err != nil {
		return err
	}
	p.warnings = compound.Warnings()
	damaged := slices.ContainsFunc(p.warnings, isLoss)
	for _, s := range storages {
		p.warnings = append(p.warnings, s.Warnings()...)
	}
	switch {
	case p.read.Strict && len(p.warnings) > 0:
		return p.warnings[0].Err()
	case p.json:
		return printJSON(p.tool, struct {
			Version  int              `json:"version"`
			Storages []*oleps.Storage `json:"storages"`
		}{1, append([]*oleps.Storage{}, storages...)})
	case p.output == "":
		return printStorages(p.Stdout, storages)
	case damaged && cli.SameFile(path, p.output):
		return errors.New("it is damaged, and saving over it would drop what could not be read; give -o another file")
	}
	root, err := p.change(compound.Root(), opts)
	if err != nil {
		return err
	}
	return p.writeCompound(p.output, func(w io.Writer) error {
		// Windows does not replace a file that is still open.
		return cmp.Or(cfb.Write(ctx, w, root, &cfb.WriteOptions{Version: compound.Version()}), f.Close())
	})
}

// change scrubs first, so that what is set stays.
func (p *propsRun) change(root *cfb.Entry, opts *oleps.Options) (_ *cfb.Entry, err error) {
	if p.scrub {
		if root, err = oleps.Scrub(root, opts); err != nil {
			return nil, err
		}
	}
	sets, err := oleps.ReadStorage(root, opts)
	if err != nil {
		return nil, err
	}
	for _, name := range p.delete {
		if !sets.Unassign(name) {
			p.Say("%s is not there to be deleted", name)
		}
	}
	for _, setting := range p.set {
		name, text, found := strings.Cut(setting, "=")
		if !found {
			return nil, cli.Usagef("--set: %q is not NAME=VALUE", setting)
		}
		if err := sets.Assign(name, text); err != nil {
			return nil, cli.Usagef("--set %s: %v", name, err)
		}
	}
	root = root.Clone(root.Name())
	return root, sets.Apply(root)
}

func printStorages(w io.Writer, storages []*oleps.Storage) error {
	out := bufio.NewWriter(w)
	for _, storage := range storages {
		for _, stream := range storage.Streams {
			for _, set := range stream.Sets {
				title := cmp.Or(oleps.FormatName(set.Format()), set.Format().String())
				if storage.Path != "" {
					title = storage.Path + ": " + title
				}
				fmt.Fprintf(out, "%s (code page %d)\n", cli.Line(title), set.CodePage())
				for p := range set.All() {
					name := cmp.Or(p.Name, fmt.Sprintf("%#x", uint32(p.ID)))
					fmt.Fprintf(out, "  %-22s %s\n", cli.Line(name), cli.Line(p.Value.String()))
				}
			}
		}
	}
	return out.Flush()
}
