package export

import (
	"context"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"hash/crc32"
	"io"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/source"
)

// hash sets the size and the hashes of the native.
func (d *Document) hash(ctx context.Context) error {
	a, b, c, sum := md5.New(), sha1.New(), sha256.New(), crc32.NewIEEE()
	err := safefile.Copy(ctx, d.Native)(io.MultiWriter(a, b, c, sum))
	d.Size, d.checksum = d.Native.Size(), sum.Sum32()
	d.MD5, d.SHA1, d.SHA256 = hexSum(a), hexSum(b), hexSum(c)
	return err
}

// writeNative fails unless it writes the bytes that were hashed. A large input is read
// as it is needed, so it may have changed since. A CRC shows that at a tenth of the
// cost of another hash.
func (d *Document) writeNative(ctx context.Context, w io.Writer) error {
	sum := crc32.NewIEEE()
	if err := safefile.Copy(ctx, d.Native)(io.MultiWriter(sum, w)); err != nil {
		return err
	}
	if sum.Sum32() != d.checksum {
		return fmt.Errorf("%s does not match its hash: %w", d.Name, source.ErrChanged)
	}
	return nil
}

func hashOf(ctx context.Context, r *io.SectionReader) (string, error) {
	h := sha256.New()
	err := safefile.Copy(ctx, r)(h)
	return hexSum(h), err
}

func hexSum(h hash.Hash) string { return hex.EncodeToString(h.Sum(nil)) }
