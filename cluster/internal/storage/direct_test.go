package storage

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
	"gocloud.dev/blob/s3blob"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// A written is a request to store a file.
type written struct {
	Path, Scope, Type, Checksum, Content string
	Direct                               bool
}

// A fakeS3 takes writes on loopback, and refuses the first few.
type fakeS3 struct {
	address string

	mu       sync.Mutex
	refusals int
	writes   []written
}

func (f *fakeS3) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	content, err := io.ReadAll(r.Body)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.refusals--; f.refusals >= 0 || err != nil {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	credential, _, _ := strings.Cut(r.Header.Get("Authorization"), ",")
	f.writes = append(f.writes, written{
		Path: r.URL.EscapedPath(), Scope: strings.SplitN(credential, "/", 3)[2], Content: string(content),
		Type: r.Header.Get("Content-Type"), Checksum: r.Header.Get("X-Amz-Checksum-Crc32"),
		Direct: !strings.HasPrefix(r.UserAgent(), "aws-sdk"),
	})
}

func (f *fakeS3) OpenBucket(ctx context.Context, _ string) (*blob.Bucket, error) {
	madeUp := func(context.Context) (aws.Credentials, error) {
		return aws.Credentials{AccessKeyID: "made-up-key", SecretAccessKey: "made-up-secret"}, nil
	}
	client := s3.New(s3.Options{
		BaseEndpoint: &f.address, UsePathStyle: true, Region: "eu-west-1", Credentials: aws.CredentialsProviderFunc(madeUp),
	})
	return s3blob.OpenBucket(ctx, client, "matter", nil)
}

func openFake(t *testing.T, at Location, refusals int) (*fakeS3, stage.Sink) {
	fake := &fakeS3{refusals: refusals}
	server := httptest.NewServer(fake)
	t.Cleanup(server.Close)
	fake.address = server.URL
	at.Scheme, at.Bucket = "s3", "matter"
	out := fx.Must(OpenOutput(t.Context(), fake, at))(t)
	t.Cleanup(func() { fx.Check(t, out.Close()) })
	return fake, out.Sink()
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
		driver := sink.(Folder)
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
