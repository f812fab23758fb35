package storage

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/encoding/httpbinding"
	"gocloud.dev/blob"
)

// A directClient puts a small file into S3, or reads a block, with one signed request. The
// library for S3 builds its whole chain of handlers anew for each request, which costs more than
// to export a small message, and each of those takes three requests.
//
// It only spares work. Whatever it cannot do goes to the driver, which tries again and reports.
type directClient struct {
	client *s3.Client
	bucket string

	once sync.Once
	// connections is nil if the bucket is of no ordinary kind, or is behind a proxy.
	connections *connections
	// base is the URL that a key is added to.
	base, region string
	checksums    bool
	credentials  aws.CredentialsProvider
	signer       *v4.Signer
	// agent has the application's id, as the library's User-Agent does.
	agent string
}

// newDirectClient returns nil unless the bucket is in S3, and the driver adds nothing of its own
// to keys or requests.
func newDirectClient(bucket *blob.Bucket, at Location) *directClient {
	var client *s3.Client
	if at.Scheme != "s3" || at.setting("prefix")+at.setting("ssetype")+at.setting("kmskeyid") != "" || !bucket.As(&client) {
		return nil
	}
	return &directClient{client: client, bucket: at.Bucket}
}

// close releases the connections. The client may be nil.
func (d *directClient) close() {
	if d == nil {
		return
	}
	d.once.Do(func() {})
	if d.connections != nil {
		d.connections.closeIdle()
	}
}

// prepare has the library sign a request that is never sent, which shows where it would go.
func (d *directClient) prepare(ctx context.Context) {
	// One caller's giving up must not decide for all the others.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	const key = "key"
	input := &s3.PutObjectInput{Bucket: &d.bucket, Key: new(key)}
	signed, err := s3.NewPresignClient(d.client).PresignPutObject(ctx, input)
	if err != nil {
		return
	}
	server, err := url.Parse(signed.URL)
	if err != nil {
		return
	}
	address, _, _ := strings.Cut(signed.URL, "?")
	values, opts := server.Query(), d.client.Options()
	scope, isOrdinary := strings.CutSuffix(values.Get("X-Amz-Credential"), "/s3/aws4_request")
	own, hasTransport := opts.HTTPClient.(*awshttp.BuildableClient)
	if !isOrdinary || !hasTransport || values.Get("X-Amz-Algorithm") != "AWS4-HMAC-SHA256" ||
		!strings.HasSuffix(address, "/"+key) {
		return
	}
	d.base, d.region = strings.TrimSuffix(address, key), path.Base(scope)
	d.checksums = opts.RequestChecksumCalculation != aws.RequestChecksumCalculationWhenRequired
	d.credentials, d.agent = opts.Credentials, "oxmsg"
	if opts.AppID != "" {
		d.agent += " app/" + opts.AppID
	}
	d.signer = v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
	d.connections = newConnections(own.GetTransport(), server)
}

// serves reports whether a key can do without the driver. The client may be nil.
func (d *directClient) serves(ctx context.Context, key string) bool {
	if d == nil {
		return false
	}
	d.once.Do(func() { d.prepare(ctx) })
	return d.connections != nil && isOrdinaryKey(key)
}

// isOrdinaryKey is false for a key that the driver would store under another name.
func isOrdinaryKey(key string) bool {
	return utf8.ValidString(key) && !isEscaped(key) && path.Clean("/"+key) == "/"+key
}

var errUnexpectedAnswer = errors.New("the answer is not the expected one")

// put reports whether the file has been stored.
func (d *directClient) put(ctx context.Context, key string, content *held, ifAbsent bool) bool {
	if !d.serves(ctx, key) {
		return false
	}
	header := http.Header{"Content-Type": {contentType}}
	if ifAbsent {
		header.Set("If-None-Match", "*")
	}
	if d.checksums { // a bucket that locks its objects asks for one
		crc := digest(crc32.NewIEEE(), content)
		header.Set("X-Amz-Checksum-Crc32", base64.StdEncoding.EncodeToString(crc))
	}
	err := d.exchange(ctx, http.MethodPut, key, header, content, func(answer *http.Response) error {
		if answer.StatusCode != http.StatusOK {
			return errUnexpectedAnswer
		}
		_, err := io.Copy(io.Discard, answer.Body)
		return err
	})
	return err == nil
}

// get reports whether it has filled the block that starts at an offset.
func (d *directClient) get(ctx context.Context, key string, offset int64, b *block) bool {
	if !d.serves(ctx, key) {
		return false
	}
	header := http.Header{
		"Range": {fmt.Sprintf("bytes=%d-%d", offset, offset+blockSize-1)}, "Accept-Encoding": {"identity"},
	}
	err := d.exchange(ctx, http.MethodGet, key, header, &held{}, func(answer *http.Response) error {
		of, ok := versionOf(answer, offset)
		if !ok {
			return errUnexpectedAnswer
		}
		b.of, b.data = of, make([]byte, answer.ContentLength)
		_, err := io.ReadFull(answer.Body, b.data)
		return err
	})
	return err == nil
}

// versionOf reports false unless an answer has just the block that starts at an offset.
func versionOf(answer *http.Response, offset int64) (version, bool) {
	sent := fmt.Sprintf("bytes %d-%d/", offset, offset+answer.ContentLength-1)
	total, isThatRange := strings.CutPrefix(answer.Header.Get("Content-Range"), sent)
	size, errSize := strconv.ParseInt(total, 10, 64)
	modified, errTime := http.ParseTime(answer.Header.Get("Last-Modified"))
	ok := answer.StatusCode == http.StatusPartialContent && isThatRange && errSize == nil && errTime == nil &&
		answer.ContentLength > 0 && answer.ContentLength == min(size-offset, blockSize)
	return version{size, modified.Unix()}, ok
}

func (d *directClient) exchange(
	ctx context.Context, method, key string, header http.Header, content *held, read func(*http.Response) error,
) error {
	credentials, err := d.credentials.Retrieve(ctx)
	if err != nil {
		return err
	}
	address := d.base + httpbinding.EscapePath(key, false)
	request, err := http.NewRequestWithContext(ctx, method, address, nil)
	if err != nil {
		return err
	}
	if content.size > 0 {
		request.Body, request.ContentLength = io.NopCloser(content.reader()), int64(content.size)
	}
	sum := hex.EncodeToString(digest(sha256.New(), content))
	header.Set("X-Amz-Content-Sha256", sum)
	header.Set("User-Agent", d.agent)
	request.Header = header
	if err := d.signer.SignHTTP(ctx, credentials, request, sum, "s3", d.region, time.Now()); err != nil {
		return err
	}
	return d.connections.exchange(request, read)
}

func digest(h hash.Hash, content *held) []byte {
	_ = content.writeTo(h) // a hash takes everything
	return h.Sum(nil)
}
