package doctext

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// Tesseract recognises text with the program of that name. The zero value is
// ready to use, also from several goroutines.
//
// The program never sees a stranger's file, only pixels that were decoded here.
// It runs on one thread, and is given at most 20 million pixels of a page.
type Tesseract struct {
	// Program is its path. The default is "tesseract", found on PATH.
	Program string
	// Languages are those of the text, such as "eng+deu". The default is "eng".
	Languages string
	// Timeout is how long one page may take. The default is two minutes.
	Timeout time.Duration
	// MaxPages is how many pages of one document are read. The default is 1,000.
	MaxPages int
}

const (
	defaultOCRTimeout = 2 * time.Minute
	mostOCRPixels     = 20_000_000
	smallestOCRSide   = 16 // pixels; a picture that is smaller has no legible word
)

func (t *Tesseract) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, cmp.Or(t.Program, "tesseract"), args...)
	cmd.Env = append(os.Environ(), "OMP_THREAD_LIMIT=1")
	cmd.WaitDelay = time.Second
	return cmd
}

func (t *Tesseract) languages() string { return cmp.Or(t.Languages, "eng") }

// Check says what to install if the program or one of the languages is missing.
// Call it once, before a long run.
func (t *Tesseract) Check(ctx context.Context) error {
	installed, err := t.command(ctx, "--list-langs").CombinedOutput()
	if err != nil {
		return fmt.Errorf("OCR needs tesseract (Debian's package is tesseract-ocr): %w", err)
	}
	for language := range strings.SplitSeq(t.languages(), "+") {
		if !slices.Contains(strings.Fields(string(installed)), language) {
			return fmt.Errorf("tesseract lacks the language %q (Debian's package is tesseract-ocr-%s)",
				language, strings.ReplaceAll(language, "_", "-"))
		}
	}
	return nil
}

// Recognize returns the text on a page. If the program fails on this page or takes
// too long, the error wraps [oxmsg.ErrUnsupported].
func (t *Tesseract) Recognize(ctx context.Context, page image.Image) (string, error) {
	if size := page.Bounds().Size(); min(size.X, size.Y) < smallestOCRSide {
		return "", nil
	}
	gray := raster.Shrink(raster.Gray(page), mostOCRPixels)
	size := gray.Bounds().Size()
	timeout := cmp.Or(t.Timeout, defaultOCRTimeout)
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	cmd := t.command(limited, "stdin", "stdout", "-l", t.languages())
	header := fmt.Sprintf("P5\n%d %d\n255\n", size.X, size.Y)
	cmd.Stdin = io.MultiReader(strings.NewReader(header), bytes.NewReader(gray.Pix))
	out, err := cmd.Output()
	exit, ran := errors.AsType[*exec.ExitError](err)
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err == nil:
		return strings.TrimSpace(string(out)), nil
	case limited.Err() != nil:
		return "", fmt.Errorf("%w: OCR of a page took more than %v", oxmsg.ErrUnsupported, timeout)
	case ran:
		return "", fmt.Errorf("%w: tesseract failed: %s", oxmsg.ErrUnsupported, textutil.Squeeze(string(exit.Stderr)))
	}
	return "", fmt.Errorf("running tesseract: %w", err)
}

func (x *extraction) picture(r *io.SectionReader) (err error) {
	d := x.doc
	d.Format = Picture
	d.Recognized, d.NeedsOCR, err = x.recognize(r)
	d.Pages = len(d.Recognized) + len(d.NeedsOCR)
	return err
}

// recognize adds the text of a picture's pages, if OCR is on. It lists the pages
// that it has read and those that it has not.
func (x *extraction) recognize(r *io.SectionReader) (read, missing []int, err error) {
	picture, err := raster.Open(r, x.opts.Limits)
	if err != nil {
		return nil, nil, err
	}
	for i := range picture.Pages() {
		if x.opts.OCR == nil {
			missing = append(missing, i+1)
			continue
		}
		if err := x.recognizePage(picture, i); err == nil {
			read = append(read, i+1)
		} else if err = x.tolerate(fmt.Sprintf("page %d", i+1), err); err != nil {
			return nil, nil, err
		} else {
			missing = append(missing, i+1)
		}
		x.text.add("\f")
	}
	return read, missing, nil
}

func (x *extraction) recognizePage(picture *raster.Picture, index int) error {
	x.ocrPages++
	if most := cmp.Or(x.opts.OCR.MaxPages, raster.DefaultOCRPages); x.ocrPages > most {
		return fmt.Errorf("%w: OCR stops after %d pages", oxmsg.ErrUnsupported, most)
	}
	page, err := picture.Page(index)
	if err != nil {
		return err
	}
	words, err := x.opts.OCR.Recognize(x.ctx, page.Image)
	x.text.line(words)
	return err
}
