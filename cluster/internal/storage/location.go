// Package storage gives the stages of an export their inputs and their sink, in buckets and
// in folders that all workers share.
package storage

import (
	"context"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"gocloud.dev/blob"
	"gocloud.dev/blob/fileblob"

	"github.com/oxmsg/oxmsg"
)

// A Location is a file or a folder, on the disk or in a bucket.
type Location struct {
	// Scheme and Bucket are empty on the disk.
	Scheme, Bucket string
	// Path is absolute on the disk. In a bucket it is a key, with no slash at either end.
	Path string
	// Query has the settings of the bucket's driver, such as its region.
	Query string
}

// Parse reads a URL such as s3://bucket/folder?region=eu-west-1, a file URL, or a path.
// Its errors wrap [oxmsg.ErrInvalid], and never repeat a credential.
func Parse(text string) (Location, error) {
	if !strings.Contains(text, "://") {
		return parsePath(text)
	}
	u, err := url.Parse(text)
	if err != nil {
		return Location{}, invalidf("a URL cannot be read; write %% as %%25")
	}
	query, err := url.ParseQuery(u.RawQuery)
	switch {
	case err != nil || strings.Contains(text, "#"):
		return Location{}, invalidf("a URL cannot be read; write # as %%23, and ? as %%3F")
	case u.User != nil || hasCredential(query):
		return Location{}, invalidf("a URL must hold no credential; give it in the environment, as its cloud asks")
	case u.Scheme == "file" && (u.Host != "" || len(query) > 0):
		return Location{}, invalidf("a file URL has only a path, as in file:///mnt/mail")
	case u.Scheme == "file":
		return parseFileURL(u.Path)
	case u.Host == "":
		return Location{}, invalidf("%s names no bucket", text)
	}
	return Location{Scheme: u.Scheme, Bucket: u.Host, Path: strings.Trim(u.Path, "/"), Query: query.Encode()}, nil
}

func parsePath(path string) (Location, error) {
	if path == "" || path == "-" {
		return Location{}, invalidf("%q names nothing that workers can reach", path)
	}
	path, err := filepath.Abs(path)
	return Location{Path: path}, err
}

func parseFileURL(path string) (Location, error) {
	if rest := strings.TrimPrefix(path, "/"); filepath.VolumeName(rest) != "" { // file:///C:/mail
		path = rest
	}
	return parsePath(filepath.FromSlash(path))
}

func hasCredential(query url.Values) bool {
	for name := range query {
		name = strings.ToLower(name)
		if strings.HasSuffix(name, "_file") || strings.HasSuffix(name, "_path") || name == "kmskeyid" {
			continue // these only say where one is
		}
		for _, word := range [...]string{"secret", "password", "token", "sig", "key", "credential"} {
			if strings.Contains(name, word) {
				return true
			}
		}
	}
	endpoint, err := url.Parse(query.Get("endpoint"))
	return err == nil && endpoint.User != nil
}

func invalidf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", oxmsg.ErrInvalid, fmt.Sprintf(format, args...))
}

// OnDisk reports whether the location is in no bucket.
func (l Location) OnDisk() bool { return l.Scheme == "" }

// String returns the name that a volume records, which is without the settings.
func (l Location) String() string {
	if l.OnDisk() {
		return l.Path
	}
	return strings.TrimSuffix(l.root()+"/"+l.Path, "/")
}

// Place is the same for two locations that are the same folder on one server.
func (l Location) Place() string {
	l.Path = l.setting("prefix") + l.Path
	return l.String()
}

// Endpoint returns the server that the URL names, or "" for the usual one.
func (l Location) Endpoint() string { return l.setting("endpoint") }

func (l Location) setting(name string) string {
	query, _ := url.ParseQuery(l.Query) // which Parse has encoded
	return query.Get(name)
}

func (l Location) root() string { return l.Scheme + "://" + l.Bucket }

// prefix is how the keys below the location start.
func (l Location) prefix() string {
	if l.OnDisk() || l.Path == "" {
		return ""
	}
	return l.Path + "/"
}

// Buckets open the URL of a bucket, as [blob.DefaultURLMux] does for the drivers that are linked.
type Buckets interface {
	OpenBucket(ctx context.Context, url string) (*blob.Bucket, error)
}

// open returns the whole bucket. On the disk, the folder is one.
func (l Location) open(ctx context.Context, buckets Buckets) (*blob.Bucket, error) {
	if l.OnDisk() {
		opts := &fileblob.Options{CreateDir: true, NoTempDir: true, Metadata: fileblob.MetadataDontWrite}
		return fileblob.OpenBucket(l.Path, opts)
	}
	// A driver may keep the context, to renew its credentials with.
	return buckets.OpenBucket(context.WithoutCancel(ctx), l.root()+"?"+l.Query)
}

// CheckInputs says why locations cannot be the inputs of one volume.
func CheckInputs(inputs []Location) error {
	queries := make(map[string]string)
	for _, in := range inputs {
		if in.OnDisk() != inputs[0].OnDisk() {
			return invalidf("the inputs of a volume are all in buckets or all on the disk; add the others as a --volume")
		}
		if query, seen := queries[in.root()]; seen && query != in.Query {
			return invalidf("the inputs in %s have different settings", in.root())
		}
		queries[in.root()] = in.Query
	}
	return nil
}
