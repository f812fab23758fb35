package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/pst"
	"github.com/oxmsg/oxmsg/source"
)

// A storeOverview is what list says of one store, and its JSON form.
type storeOverview struct {
	Path   string `json:"path"`
	Format string `json:"format"`
	totals
	Folders []folderOverview `json:"folders"`
	// Warnings are the faults of the store and its folders.
	Warnings []string `json:"warnings,omitempty"`
}

type folderOverview struct {
	// Path is for --folder. Names has its parts, which may hold slashes themselves.
	Path   string   `json:"path"`
	Names  []string `json:"names"`
	Class  string   `json:"class,omitempty"`
	Role   pst.Role `json:"role,omitempty"`
	Hidden bool     `json:"hidden,omitempty"`
	totals
}

// totals sum up items. Those that are unreadable are among the Items.
type totals struct {
	Items      int       `json:"items"`
	Unreadable int       `json:"unreadable"`
	Size       int64     `json:"size"`
	First      time.Time `json:"first,omitzero"`
	Last       time.Time `json:"last,omitzero"`
}

func (t *totals) add(more totals) {
	t.Items += more.Items
	t.Unreadable += more.Unreadable
	t.Size += more.Size
	if !more.First.IsZero() && (t.First.IsZero() || more.First.Before(t.First)) {
		t.First = more.First
	}
	if more.Last.After(t.Last) {
		t.Last = more.Last
	}
}

func (t *tool) listCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list STORE...",
		Short: "Show the folders of a .pst or .ost file, with counts, sizes and dates",
		Long: `Show the folders of a .pst or .ost file, with counts, sizes and dates.

A folder's figures are those of its own items, and its days are in UTC. A folder
or an archive is searched for stores.`,
		Example: "  msgtool list a.pst\n  msgtool list --json --folder Inbox a.pst",
		Args:    cobra.MinimumNArgs(1),
	}
	var folders cli.Folders
	asJSON := cmd.Flags().Bool("json", false, "print one line of JSON for each store")
	folders.AddFlag(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		inputs := cli.Inputs{From: storeExtensions, Containers: []source.Format{source.ZIP}, OpenAll: true}
		inputs.Source.Read = t.read
		found, listed := 0, 0
		err := inputs.Each(ctx, t.Env, args, func(set *source.Set, item source.Item, err error) error {
			found++
			var overview *storeOverview
			if err == nil {
				overview, err = t.overview(ctx, set, item, &folders)
			}
			if err != nil {
				t.Fail(cli.ItemName(item), err)
				return nil
			}
			listed++
			return t.Write(cli.Std, func(w io.Writer) error {
				if *asJSON {
					return json.NewEncoder(w).Encode(overview)
				}
				return overview.print(w, listed > 1)
			}, nil)
		})
		if err != nil {
			return err
		}
		if found == 0 {
			t.Say("no .pst or .ost file was found")
		}
		folders.ReportUnused(t.Env)
		return nil
	}
	return cmd
}

// overview reads a store's folders. It reports what is wrong with them and their items.
func (t *tool) overview(
	ctx context.Context, set *source.Set, item source.Item, selection *cli.Folders,
) (*storeOverview, error) {
	f, err := set.Open(ctx, item.Ref)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := f.Bytes(ctx)
	if err != nil {
		return nil, err
	}
	opts := t.read
	opts.Limits = f.Limits()
	store, err := pst.Read(r, r.Size(), &opts)
	if err != nil {
		return nil, err
	}
	listing, err := store.List(ctx)
	if err != nil {
		return nil, err
	}
	o := &storeOverview{Path: item.Ref.String(), Format: store.Format(), Folders: []folderOverview{}}
	t.Warn(cli.ItemName(item), listing.Warnings)
	for _, w := range listing.Warnings {
		o.Warnings = append(o.Warnings, w.String())
	}
	for _, folder := range listing.Folders {
		names := append([]string{}, folder.Path()...)
		selected := selection.SelectsPath(names)
		if folder.IsInInbox() && len(names) > 0 && selection.SelectsPath(append([]string{"Inbox"}, names[1:]...)) {
			selected = true
		}
		if !selected || folder.Role == pst.Top && len(folder.Items) == 0 {
			continue
		}
		row := folderOverview{
			Path: strings.Join(names, "/"), Names: names, Class: folder.Class, Role: folder.Role, Hidden: folder.Hidden,
		}
		if row.totals, err = t.sumItems(ctx, store, folder, o.Path+"/"+row.Path); err != nil {
			return nil, err
		}
		o.add(row.totals)
		o.Folders = append(o.Folders, row)
	}
	return o, nil
}

func (t *tool) sumItems(ctx context.Context, store *pst.Store, folder *pst.Folder, path string) (totals, error) {
	var sum totals
	for _, id := range folder.Items {
		if err := ctx.Err(); err != nil {
			return sum, err
		}
		summary, err := store.Summary(id)
		if source.IsIOError(err) {
			return sum, err
		}
		one := totals{Items: 1, Size: summary.Size}
		if err != nil {
			t.Fail(path, err)
			one.Unreadable = 1
		}
		if date := summary.Date.UTC().Truncate(time.Second); date.Year() <= 9999 { // as JSON needs
			one.First, one.Last = date, date
		}
		sum.add(one)
	}
	return sum, nil
}

func (o *storeOverview) print(out io.Writer, afterAnother bool) error {
	const layout = "%7v  %9s  %-10s  %-10s  %s\n"
	w := bufio.NewWriter(out)
	row := func(t totals, name string, notes ...string) {
		if t.Unreadable > 0 {
			notes = append(notes, fmt.Sprintf("%d unreadable", t.Unreadable))
		}
		if len(notes) > 0 {
			name += " (" + strings.Join(notes, ", ") + ")"
		}
		fmt.Fprintf(w, layout, t.Items, sizeText(t.Size), dayText(t.First), dayText(t.Last), cli.Line(name))
	}
	if afterAnother {
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "%s (%s)\n", cli.Line(o.Path), o.Format)
	fmt.Fprintf(w, layout, "Items", "Size", "First", "Last", "Folder")
	for _, f := range o.Folders {
		switch {
		case f.Role == pst.Top:
			row(f.totals, "/")
		case f.Hidden:
			row(f.totals, f.Path, "hidden")
		default:
			row(f.totals, f.Path)
		}
	}
	row(o.totals, "in all")
	return w.Flush()
}

func dayText(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.Format(time.DateOnly)
}

func sizeText(size int64) string {
	for i, unit := range []string{"GiB", "MiB", "KiB"} {
		if scale := int64(1) << (30 - 10*i); size >= scale {
			return fmt.Sprintf("%.1f %s", float64(size)/float64(scale), unit)
		}
	}
	return fmt.Sprintf("%d B", size)
}
