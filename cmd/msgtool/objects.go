package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/msg/objects"
	"github.com/oxmsg/oxmsg/oleobj"
)

// A listedObject is what the objects command says about one.
type listedObject struct {
	Path      string    `json:"path"`
	Depth     int       `json:"depth"`
	Kind      string    `json:"kind"`
	Class     uuid.UUID `json:"class,omitzero"`
	ProgID    string    `json:"prog_id,omitempty"`
	UserType  string    `json:"user_type,omitempty"`
	Label     string    `json:"label,omitempty"`
	Name      string    `json:"name,omitempty"`
	MediaType string    `json:"media_type,omitempty"`
	Size      int64     `json:"size"`
	Link      string    `json:"link,omitempty"`
	File      string    `json:"file,omitempty"`
	Preview   string    `json:"preview,omitempty"`
}

// objectsRun is one run of the objects command.
type objectsRun struct {
	*tool
	ctx      context.Context
	folder   *safefile.Folder // nil unless objects are extracted
	previews bool
	listed   []listedObject
	warnings []oxmsg.Warning
}

func (t *tool) objectsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "objects FILE",
		Short: "List or extract the OLE objects in a message, RTF document or compound file",
		Long: `List the OLE objects in a message, an RTF document or any compound file, at any
depth. With -o, write each as a file that opens by itself. Links are listed, never
followed, and no file is replaced.`,
		Example: "  msgtool objects mail.msg\n  msgtool objects -o found --json report.rtf",
		Args:    cobra.ExactArgs(1),
	}
	r := &objectsRun{tool: t, listed: []listedObject{}}
	output := cmd.Flags().StringP("output", "o", "", "extract the objects into this `folder`")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.Flags().BoolVar(&r.previews, "previews", false,
		"with -o, also write the picture that each object stores of itself")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		f, err := t.open(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		defer f.Close()
		if cmd.Flags().Changed("output") {
			if err := needFolder(*output); err != nil {
				return err
			}
			if r.folder, err = safefile.OpenFolder(*output); err != nil {
				return err
			}
		}
		r.ctx = cmd.Context()
		err = objects.Walk(r.ctx, f, f.Size(), r.visit,
			&objects.Options{Limits: t.read.Limits, CodePage: t.read.CodePage, Warn: r.warn})
		if err == nil && t.read.Strict && len(r.warnings) > 0 {
			err = r.warnings[0].Err()
		}
		if err != nil {
			return cli.About(args[0], err)
		}
		t.Warn(args[0], r.warnings)
		if *asJSON {
			return printJSON(t, struct {
				Version int            `json:"version"`
				Objects []listedObject `json:"objects"`
			}{1, r.listed})
		}
		return r.print()
	}
	return cmd
}

func (r *objectsRun) warn(w oxmsg.Warning) { r.warnings = append(r.warnings, w) }

func (r *objectsRun) visit(o *objects.Found) error {
	l := listedObject{
		Path: o.Path, Depth: o.Depth, Kind: o.Kind().String(), Class: o.Class(),
		ProgID: o.ProgID(), UserType: o.UserType(), Label: o.Label,
	}
	if link, ok := o.Link(); ok {
		l.Link = link.String()
	}
	err := r.addFile(&l, o)
	if err == nil && r.previews && r.folder != nil && o.Kind() != oleobj.KindPicture {
		err = r.addPreview(&l, o)
	}
	r.listed = append(r.listed, l)
	return err
}

func (r *objectsRun) addFile(l *listedObject, o *objects.Found) error {
	f, err := o.File()
	if err != nil {
		return unlessAbsent(err)
	}
	defer f.Close()
	l.Name, l.MediaType, l.Size = f.Name, f.MediaType, f.Size()
	if f.Damaged {
		r.warn(oxmsg.Warning{Kind: oxmsg.Lost, Path: o.Path, Text: fmt.Sprintf("part of %q is missing", f.Name)})
	}
	if r.folder == nil {
		return nil
	}
	l.File = r.folder.Reserve(f.Name)
	return safefile.Write(l.File, safefile.Copy(r.ctx, f.SectionReader), nil)
}

func (r *objectsRun) addPreview(l *listedObject, o *objects.Found) error {
	p, err := o.Preview()
	if err != nil {
		return unlessAbsent(err)
	}
	stem := cmp.Or(strings.TrimSuffix(l.Name, path.Ext(l.Name)), "Link")
	l.Preview = r.folder.Reserve(stem + " preview" + p.Extension)
	return safefile.Write(l.Preview, func(w io.Writer) error {
		_, err := w.Write(p.Data)
		return err
	}, nil)
}

func unlessAbsent(err error) error {
	if errors.Is(err, oleobj.ErrAbsent) {
		return nil
	}
	return err
}

func (r *objectsRun) print() error {
	for _, l := range r.listed {
		line := cmp.Or(l.Path, ".") + ": " + l.Kind
		if class := cmp.Or(l.ProgID, l.UserType); class != "" {
			line += " (" + class + ")"
		}
		if l.Link != "" {
			line += " to " + l.Link
		}
		if l.Name != "" {
			line += fmt.Sprintf(": %s, %d bytes", cmp.Or(l.File, l.Name), l.Size)
		}
		if _, err := fmt.Fprintln(r.Stdout, cli.Line(line)); err != nil {
			return err
		}
	}
	return nil
}
