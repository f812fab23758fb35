package storage

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"
)

// literalKeys reach the objects of an S3 bucket by the keys that they have. The driver takes
// every key for one that it wrote itself: it escapes control characters and the slash of "../",
// as __0x2f__, and undoes what looks like that. Inputs come from other programs.
//
// The methods that adjust a request leave it as it is if the receiver is nil.
type literalKeys struct {
	client *s3.Client
	bucket string
	// prefix is that of the URL's setting, which comes before every key.
	prefix string
}

// newLiteralKeys returns nil unless the bucket is in S3.
func newLiteralKeys(bucket *blob.Bucket, at Location) *literalKeys {
	var client *s3.Client
	if at.Scheme != "s3" || !bucket.As(&client) {
		return nil
	}
	return &literalKeys{client, at.Bucket, at.setting("prefix")}
}

// isEscaped reports whether a driver may send another key in place of this one.
func isEscaped(key string) bool {
	return strings.Contains(key, "../") || strings.Contains(key, "__0x") ||
		strings.ContainsFunc(key, func(r rune) bool { return r < ' ' })
}

func (k *literalKeys) adjustList(opts *blob.ListOptions) *blob.ListOptions {
	if k == nil {
		return opts
	}
	opts.BeforeList = func(as func(any) bool) error {
		var input *s3.ListObjectsV2Input
		if as(&input) {
			input.Prefix = new(k.prefix + opts.Prefix)
		}
		return nil
	}
	return opts
}

// adjustListed gives an object or a folder of a listing its own key.
func (k *literalKeys) adjustListed(listed *blob.ListObject) {
	var object types.Object
	var folder types.CommonPrefix
	switch {
	case k == nil:
	case listed.As(&object):
		listed.Key = strings.TrimPrefix(aws.ToString(object.Key), k.prefix)
	case listed.As(&folder):
		listed.Key = strings.TrimPrefix(aws.ToString(folder.Prefix), k.prefix)
	}
}

func (k *literalKeys) adjustRead(opts *blob.ReaderOptions, key string) *blob.ReaderOptions {
	if k == nil {
		return opts
	}
	before := opts.BeforeRead
	opts.BeforeRead = func(as func(any) bool) error {
		var input *s3.GetObjectInput
		if as(&input) {
			input.Key = new(k.prefix + key)
		}
		return before(as)
	}
	return opts
}

// attributes goes around the driver, which has no way to adjust this request.
func (k *literalKeys) attributes(ctx context.Context, key string) (*blob.Attributes, error) {
	head, err := k.client.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &k.bucket, Key: new(k.prefix + key)})
	if refusal, ok := errors.AsType[*awshttp.ResponseError](err); ok && refusal.HTTPStatusCode() == http.StatusNotFound {
		return nil, gcerrors.ErrNotFound
	} else if err != nil {
		return nil, err
	}
	return &blob.Attributes{Size: aws.ToInt64(head.ContentLength), ModTime: aws.ToTime(head.LastModified)}, nil
}
