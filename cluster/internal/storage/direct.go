package storage

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"io"
	"net/http"
	"net/url"
	"path"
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

// A directWriter puts small files into S3, each with one signed request. The library for S3
// builds its whole chain of handlers anew for each request, which costs more than to export a
// small message, and a volume has two files for each.
//
// It only spares work. Whatever it cannot do goes to the driver, which tries again and reports.
type directWriter struct {
	client *s3.Client
	bucket string

	once sync.Once
	// base is the URL that a key is added to, or "" if the bucket is of no ordinary kind.
	base, region string
	checksums    bool
	credentials  aws.CredentialsProvider
	signer       *v4.Signer
	http         s3.HTTPClient
}

// newDirectWriter returns nil unless the bucket is in S3, and its URL asks for no encryption.
func newDirectWriter(bucket *blob.Bucket, at Location) *directWriter {
	var client *s3.Client
	query, err := url.ParseQuery(at.Query)
	if err != nil || at.Scheme != "s3" || query.Has("ssetype") || query.Has("kmskeyid") || !bucket.As(&client) {
		return nil
	}
	return &directWriter{client: client, bucket: at.Bucket}
}

// prepare has the library sign a request that is never sent, which shows where it would go.
func (d *directWriter) prepare(ctx context.Context) {
	const key = "key"
	input := &s3.PutObjectInput{Bucket: &d.bucket, Key: new(key)}
	signed, err := s3.NewPresignClient(d.client).PresignPutObject(ctx, input)
	if err != nil {
		return
	}
	address, query, _ := strings.Cut(signed.URL, "?")
	values, _ := url.ParseQuery(query) // without them, there is no scope
	scope, isOrdinary := strings.CutSuffix(values.Get("X-Amz-Credential"), "/s3/aws4_request")
	if !isOrdinary || values.Get("X-Amz-Algorithm") != "AWS4-HMAC-SHA256" || !strings.HasSuffix(address, "/"+key) {
		return
	}
	opts := d.client.Options()
	d.base, d.region = strings.TrimSuffix(address, key), path.Base(scope)
	d.checksums = opts.RequestChecksumCalculation != aws.RequestChecksumCalculationWhenRequired
	d.credentials, d.http = opts.Credentials, opts.HTTPClient
	d.signer = v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
	if own, ok := d.http.(*awshttp.BuildableClient); ok {
		d.http = own.WithTransportOptions(func(t *http.Transport) {
			// Each connection is kept, and most files go out in one write with their header.
			t.MaxIdleConns, t.MaxIdleConnsPerHost, t.WriteBufferSize = 0, 1024, 32<<10
		})
	}
}

// put reports whether the file has been stored.
func (d *directWriter) put(ctx context.Context, key string, content []byte) bool {
	ctx, cancel := context.WithTimeout(ctx, blockTimeout)
	defer cancel()
	d.once.Do(func() { d.prepare(ctx) })
	if d.base == "" || !isOrdinaryKey(key) {
		return false
	}
	request, err := d.request(ctx, key, content)
	if err != nil {
		return false
	}
	response, err := d.http.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return err == nil && response.StatusCode == http.StatusOK
}

// isOrdinaryKey is false for a key that the driver would store under another name.
func isOrdinaryKey(key string) bool {
	isControl := func(r rune) bool { return r < ' ' }
	return utf8.ValidString(key) && !strings.ContainsFunc(key, isControl) && !strings.Contains(key, "../") &&
		path.Clean("/"+key) == "/"+key
}

func (d *directWriter) request(ctx context.Context, key string, content []byte) (*http.Request, error) {
	credentials, err := d.credentials.Retrieve(ctx)
	if err != nil {
		return nil, err
	}
	address := d.base + httpbinding.EscapePath(key, false)
	request, err := http.NewRequestWithContext(ctx, http.MethodPut, address, bytes.NewReader(content))
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(content)
	hash := hex.EncodeToString(sum[:])
	request.Header.Set("Content-Type", contentType)
	request.Header.Set("X-Amz-Content-Sha256", hash)
	if d.checksums { // a bucket that locks its objects asks for one
		crc := binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(content))
		request.Header.Set("X-Amz-Checksum-Crc32", base64.StdEncoding.EncodeToString(crc))
	}
	return request, d.signer.SignHTTP(ctx, credentials, request, hash, "s3", d.region, time.Now())
}
