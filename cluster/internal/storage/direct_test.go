package storage

import (
	"context"
	"crypto/x509"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
	"gocloud.dev/blob/s3blob"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

// A written is a request to store a file.
type written struct {
	Path, Scope, Type, Checksum, Content string
	Direct                               bool
}

// A fakeS3 keeps files on loopback, and refuses the first few requests.
type fakeS3 struct {
	server *httptest.Server

	mu       sync.Mutex
	refusals int
	// spoil, if it is not nil, answers the direct reads.
	spoil  http.HandlerFunc
	files  map[string]string
	parts  [4]string
	writes []written
	// reads has, for each, whether it was direct.
	reads       []bool
	connections map[string]bool
}

func (f *fakeS3) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	content, err := io.ReadAll(r.Body)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.connections[r.RemoteAddr] = true
	f.refusals--
	stored, exists := f.files[r.URL.Path]
	isDirect, query := !strings.HasPrefix(r.UserAgent(), "aws-sdk"), r.URL.Query()
	switch {
	case f.refusals >= 0 || err != nil:
		w.WriteHeader(http.StatusForbidden)
	case query.Has("list-type"):
		f.list(w, query.Get("prefix"))
	case !exists && (r.Method == http.MethodGet || r.Method == http.MethodHead) && f.spoil == nil:
		w.WriteHeader(http.StatusNotFound)
	case r.Method == http.MethodGet && isDirect && f.spoil != nil:
		f.spoil(w, r)
	case r.Method == http.MethodGet || r.Method == http.MethodHead:
		f.reads = append(f.reads, isDirect)
		http.ServeContent(w, r, "", time.Unix(1e9, 0), strings.NewReader(stored))
	case exists && r.Header.Get("If-None-Match") == "*":
		w.WriteHeader(http.StatusPreconditionFailed)
		fmt.Fprint(w, "<Error><Code>PreconditionFailed</Code></Error>")
	case query.Has("uploads"):
		fmt.Fprint(w, "<InitiateMultipartUploadResult><UploadId>1</UploadId></InitiateMultipartUploadResult>")
	case query.Has("partNumber"):
		number, _ := strconv.Atoi(query.Get("partNumber"))
		f.parts[number] = string(content)
	case r.Method == http.MethodPost:
		f.store(r, strings.Join(f.parts[:], ""), isDirect)
		fmt.Fprint(w, "<CompleteMultipartUploadResult/>")
	case r.Method == http.MethodPut:
		f.store(r, string(content), isDirect)
	}
}

// list gives what is directly in a folder.
func (f *fakeS3) list(w io.Writer, prefix string) {
	type object struct {
		Key, LastModified string
		Size              int
	}
	var answer struct {
		XMLName        xml.Name `xml:"ListBucketResult"`
		Contents       []object
		CommonPrefixes []struct{ Prefix string }
	}
	for path, content := range f.files {
		rest, isBelow := strings.CutPrefix(path, "/matter/"+prefix)
		if folder, _, isDeeper := strings.Cut(rest, "/"); isBelow && isDeeper {
			answer.CommonPrefixes = append(answer.CommonPrefixes, struct{ Prefix string }{prefix + folder + "/"})
		} else if isBelow {
			answer.Contents = append(answer.Contents, object{prefix + rest, "2001-09-09T01:46:40Z", len(content)})
		}
	}
	_ = xml.NewEncoder(w).Encode(answer) // the client notices a failure
}

func (f *fakeS3) store(r *http.Request, content string, isDirect bool) {
	credential, _, _ := strings.Cut(r.Header.Get("Authorization"), ",")
	f.files[r.URL.Path] = content
	f.writes = append(f.writes, written{
		Path: r.URL.EscapedPath(), Scope: strings.SplitN(credential, "/", 3)[2], Content: content,
		Type: r.Header.Get("Content-Type"), Checksum: r.Header.Get("X-Amz-Checksum-Crc32"), Direct: isDirect,
	})
}

func (f *fakeS3) OpenBucket(ctx context.Context, address string) (*blob.Bucket, error) {
	madeUp := func(context.Context) (aws.Credentials, error) {
		return aws.Credentials{AccessKeyID: "made-up-key", SecretAccessKey: "made-up-secret"}, nil
	}
	trusting := awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
		t.TLSClientConfig.RootCAs = x509.NewCertPool()
		if f.server.TLS != nil {
			t.TLSClientConfig.RootCAs.AddCert(f.server.Certificate())
		}
	})
	client := s3.New(s3.Options{
		BaseEndpoint: &f.server.URL, UsePathStyle: true, Region: "eu-west-1", HTTPClient: trusting,
		Credentials: aws.CredentialsProviderFunc(madeUp),
	})
	bucket, err := s3blob.OpenBucket(ctx, client, "matter", nil)
	if _, prefix, has := strings.Cut(address, "prefix="); has && err == nil { // as blob.URLMux does
		bucket = blob.PrefixedBucket(bucket, prefix)
	}
	return bucket, err
}

func openFakeWith(t *testing.T, serve func(http.Handler) *httptest.Server, at Location) (*fakeS3, Folder) {
	fake := &fakeS3{files: map[string]string{}, connections: map[string]bool{}}
	fake.server = serve(fake)
	t.Cleanup(fake.server.Close)
	at.Scheme, at.Bucket = "s3", "matter"
	out := fx.Must(OpenOutput(t.Context(), fake, at))(t)
	t.Cleanup(func() { fx.Check(t, out.Close()) })
	return fake, out.top
}

func openFake(t *testing.T, at Location, refusals int) (*fakeS3, Folder) {
	fake, folder := openFakeWith(t, httptest.NewServer, at)
	fake.refusals = refusals
	return fake, folder
}

// inHalves writes text with two calls.
func inHalves(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, errFirst := io.WriteString(w, text[:len(text)/2])
		_, errSecond := io.WriteString(w, text[len(text)/2:])
		return errors.Join(errFirst, errSecond)
	}
}

func TestDirectRequestIsThatOfTheDriver(t *testing.T) {
	for _, content := range []string{"", "text"} {
		fake, sink := openFake(t, Location{Path: "größe #1/100%+?"}, 0)
		fx.Check(t, sink.Put(t.Context(), "a.txt", inHalves(content)))
		driver := sink
		driver.direct = nil
		fx.Check(t, driver.Put(t.Context(), "a.txt", inHalves(content)))

		want := fake.writes[1]
		want.Direct = true
		fx.Equal(t, fake.writes[0], want)
	}
}

func TestDriverWritesWhatADirectRequestCannot(t *testing.T) {
	for name, c := range map[string]struct {
		at       Location
		refusals int
		size     int
	}{
		"a large file":            {size: smallFile + 2},
		"after a refusal":         {refusals: 1, size: 10},
		"with encryption":         {at: Location{Query: "ssetype=aws%3Akms"}, size: 10},
		"below a prefix":          {at: Location{Query: "prefix=below"}, size: 10},
		"a key that gets escaped": {at: Location{Path: "a\tb"}, size: 10},
	} {
		t.Run(name, func(t *testing.T) {
			fake, sink := openFake(t, c.at, c.refusals)
			content := strings.Repeat("a", c.size/2) + strings.Repeat("b", c.size/2)
			fx.Check(t, sink.Put(t.Context(), "a.txt", inHalves(content)))
			fx.Equal(t, len(fake.writes), 1)
			fx.Equal(t, fake.writes[0].Direct, false)
			fx.Equal(t, fake.writes[0].Content == content, true)
		})
	}
}

func TestWriteThatIsRefusedBothWaysIsAFault(t *testing.T) {
	_, sink := openFake(t, Location{}, 2)
	fx.Equal(t, IsFault(sink.Put(t.Context(), "a.txt", inHalves("text"))), true)
}

func TestFileWhoseContentFailsIsNotSent(t *testing.T) {
	for _, size := range []int{10, smallFile + 2} {
		fake, sink := openFake(t, Location{}, 0)
		err := sink.Put(t.Context(), "a.txt", func(w io.Writer) error {
			return errors.Join(inHalves(strings.Repeat("a", size))(w), io.ErrUnexpectedEOF)
		})
		fx.Fails(t, err, io.ErrUnexpectedEOF)
		fx.Equal(t, len(fake.writes), 0)
	}
}

func TestFirstWriteStays(t *testing.T) {
	fake, folder := openFake(t, Location{}, 0)
	for _, content := range []string{"first", "second"} {
		fx.Check(t, folder.PutFirst(t.Context(), "a", inHalves(content)))
	}
	fx.Equal(t, fake.files, map[string]string{"/matter/a": "first"})
	fx.Equal(t, fake.writes[0].Direct, true)
}

func readWhole(t *testing.T, folder Folder, name string) string {
	o := fx.Must(NewCache(0).Reader("run").Open(t.Context(), folder, name))(t)
	return string(fx.Must(io.ReadAll(io.NewSectionReader(o, 0, o.Size())))(t))
}

func TestDirectRequestsShareAConnection(t *testing.T) {
	for _, serve := range []func(http.Handler) *httptest.Server{httptest.NewServer, httptest.NewTLSServer} {
		fake, folder := openFakeWith(t, serve, Location{Path: "größe #1"})
		content := strings.Repeat("0123456", blockSize/3)
		fx.Check(t, folder.Put(t.Context(), "a", inHalves(content)))
		fx.Equal(t, readWhole(t, folder, "a") == content, true)
		fx.Equal(t, fake.reads, []bool{true, true, true})
		fx.Equal(t, len(fake.connections), 1)
	}
}

func TestConnectionThatTheServerHasClosedLosesNoFile(t *testing.T) {
	fake, folder := openFake(t, Location{}, 0)
	for _, name := range []string{"a", "b", "c"} {
		fx.Check(t, folder.Put(t.Context(), name, inHalves(name)))
		if name == "a" {
			fake.server.CloseClientConnections()
		}
	}
	fx.Equal(t, fake.files, map[string]string{"/matter/a": "a", "/matter/b": "b", "/matter/c": "c"})
	fx.Equal(t, fake.writes[2].Direct, true)
}

func TestDriverReadsWhatADirectRequestGetsWrong(t *testing.T) {
	for name, c := range map[string]struct {
		status                int
		span, length, content string
	}{
		"an error":             {http.StatusServiceUnavailable, "", "4", "busy"},
		"no range":             {http.StatusOK, "", "4", "TEXT"},
		"another range":        {http.StatusPartialContent, "bytes 1-4/5", "4", "TEXT"},
		"less than was asked":  {http.StatusPartialContent, "bytes 0-1/4", "2", "TE"},
		"a body that is short": {http.StatusPartialContent, "bytes 0-3/4", "4", "TE"},
	} {
		t.Run(name, func(t *testing.T) {
			fake, folder := openFake(t, Location{}, 0)
			fake.files["/matter/a"] = "text"
			fake.spoil = func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Content-Range", c.span)
				w.Header().Set("Content-Length", c.length)
				w.Header().Set("Last-Modified", time.Unix(1e9, 0).UTC().Format(http.TimeFormat))
				w.WriteHeader(c.status)
				fmt.Fprint(w, c.content)
			}
			fx.Equal(t, readWhole(t, folder, "a"), "text")
		})
	}
}

func TestCancellationEndsADirectRequest(t *testing.T) {
	fake, folder := openFake(t, Location{}, 0)
	ctx, cancel := context.WithCancel(t.Context())
	fake.spoil = func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done() // which it is once the connection has been closed
	}
	_, err := NewCache(0).Reader("run").Open(ctx, folder, "a")
	fx.Fails(t, err, context.Canceled)
}
