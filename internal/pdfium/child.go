package pdfium

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/klippa-app/go-pdfium"
	"github.com/klippa-app/go-pdfium/webassembly"
	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
)

func init() {
	if os.Getenv(childVariable) == "" {
		return
	}
	signal.Ignore(os.Interrupt)
	fmt.Print("\n" + greeting)
	s := &server{decoder: gob.NewDecoder(os.Stdin), encoder: gob.NewEncoder(os.Stdout)}
	// The goroutine of init functions is tied to its thread, which slows each wait.
	go func() {
		s.serve()
		os.Exit(0)
	}()
	select {}
}

// A server is the child's side of the protocol.
type server struct {
	decoder  *gob.Decoder
	encoder  *gob.Encoder
	pool     pdfium.Pool
	document *openDocument
}

// serve answers requests until its parent is gone.
func (s *server) serve() {
	for {
		var q request
		if s.decoder.Decode(&q) != nil {
			return
		}
		var r reply
		if err := s.answer(&q, &r); err != nil {
			// A trap comes with the stack of WebAssembly, which tells a user nothing.
			r.Fault, _, _ = strings.Cut(err.Error(), "\n")
			if strings.Contains(r.Fault, "wasm error") || strings.Contains(r.Fault, "exit_code") {
				r.Fault = "PDFium has failed, or needs more than its memory limit"
			}
		}
		if s.encoder.Encode(&r) != nil {
			return
		}
	}
}

// A failure carries an error of PDFium up from must.
type failure struct{ err error }

// must returns the result of a call to PDFium, or ends the request with its error.
// There are too many calls for a check after each to be readable.
func must[T any](result T, err error) T {
	if err != nil {
		panic(failure{err})
	}
	return result
}

func (s *server) answer(q *request, r *reply) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			if f, ok := cause.(failure); ok {
				err = f.err
			} else {
				err = fmt.Errorf("PDFium has failed: %v", cause)
			}
		}
	}()
	d := s.document
	switch q.Op {
	case opStart:
		return s.start(q.Config)
	case opOpen:
		s.document = &openDocument{lib: must(s.pool.GetInstanceWithContext(context.Background()))}
		file := &remoteFile{server: s, blocks: make(map[int64][]byte)}
		return s.document.open(io.NewSectionReader(file, 0, q.Size), r)
	case opClose:
		s.document = nil
		return d.lib.Close()
	case opPage:
		if r.Page = d.page(q.Index); int64(len(r.Page.Text)) > q.Size {
			*r = reply{TooLarge: true}
		}
	case opFiles:
		r.Files, r.TooLarge = d.files(q.Size)
	case opSizes:
		r.Sizes = d.sizes()
	case opMargins:
		r.Data = d.withMargins()
	case opStamp:
		r.Data = d.stamped(q.Numbers, q.Legend)
	case opRender:
		r.Data = d.render(q.Index, q.Width, q.Height)
	}
	return nil
}

func (s *server) start(config Config) error {
	const pageSize, leastPages, mostPages, ownMemory = 64 << 10, 512, 32768, 128 << 20
	pages := min(max(config.Memory/pageSize, leastPages), mostPages)
	debug.SetMemoryLimit(pages*pageSize + ownMemory)
	engine := wazero.NewRuntimeConfig().
		WithCoreFeatures(api.CoreFeaturesV2 | experimental.CoreFeaturesExceptionHandling).
		WithMemoryLimitPages(uint32(pages))
	files := wazero.NewFSConfig()
	// PDFium looks for fonts in these places.
	for i, place := range []string{"/usr/share/fonts", "/usr/local/share/fonts", "/usr/share/X11/fonts/TTF"} {
		if i < len(config.FontFolders) {
			files = files.WithReadOnlyDirMount(config.FontFolders[i], place)
		}
	}
	ctx := experimental.WithMemoryAllocator(context.Background(), experimental.MemoryAllocatorFunc(newLinearMemory))
	start := func(engine wazero.RuntimeConfig) (err error) {
		s.pool, err = webassembly.Init(webassembly.Config{
			Context: ctx, MaxTotal: 1, RuntimeConfig: engine, FSConfig: files,
			Stdout: io.Discard, Stderr: io.Discard, RandomSource: zeros{},
		})
		return err
	}
	// A cache that cannot be written or read only costs time.
	err := errors.ErrUnsupported
	if config.CacheDir != "" {
		var cache wazero.CompilationCache
		if cache, err = wazero.NewCompilationCacheWithDir(config.CacheDir); err == nil {
			err = start(engine.WithCompilationCache(cache))
		}
	}
	if err != nil {
		err = start(engine)
	}
	runtime.GOMAXPROCS(1) // more would only spin while PDFium runs
	debug.FreeOSMemory()
	return err
}

// zeros stands in for randomness, which would make output differ.
type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

// A remoteFile reads the document from the parent.
type remoteFile struct {
	*server
	blocks map[int64][]byte // by offset
}

func (f *remoteFile) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		within := offset % blockSize
		block, err := f.block(offset - within)
		if err != nil {
			return n, err
		}
		if within >= int64(len(block)) {
			return n, io.EOF
		}
		copied := copy(p[n:], block[within:])
		n, offset = n+copied, offset+int64(copied)
	}
	return n, nil
}

func (f *remoteFile) block(offset int64) ([]byte, error) {
	const mostBlocks = 128
	if block, held := f.blocks[offset]; held {
		return block, nil
	}
	if len(f.blocks) == mostBlocks {
		clear(f.blocks)
	}
	if err := f.encoder.Encode(&reply{WantsBlock: true, Offset: offset}); err != nil {
		return nil, err
	}
	var q request
	err := f.decoder.Decode(&q)
	f.blocks[offset] = q.Data
	return q.Data, err
}
