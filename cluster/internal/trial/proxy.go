package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"strings"
	"sync/atomic"
)

// A proxy stands before the storage. It counts the requests, and makes some of them fail.
type proxy struct {
	address string
	next    *httputil.ReverseProxy
	failing atomic.Bool
	trap    atomic.Pointer[trap]

	requests, faults atomic.Int64
	// These count what is asked for.
	inputReads, natives, packs atomic.Int64
	// These count the bytes that are read, and those of them that are of inputs.
	bytes, inputBytes atomic.Int64
	// lastPacker is the User-Agent that has last sent the families of a batch.
	lastPacker atomic.Value
}

// A trap is sprung by a worker that reads a file.
type trap struct {
	file   string
	spring func(agent string)
}

// Of so many requests one is refused, which the cloud's library tries again. Of so many reads
// of an input one breaks off, and with it the whole task.
const (
	refusedEvery       = 300
	brokenEvery        = 1500
	firstBroken  int64 = 40
)

func startProxy(storage string) (*proxy, error) {
	l, err := net.Listen("tcp", loopback+":0")
	if err != nil {
		return nil, err
	}
	p := &proxy{address: l.Addr().String(), next: &httputil.ReverseProxy{
		// The header Host stays, as it is signed.
		Rewrite:   func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", storage },
		Transport: &http.Transport{MaxIdleConnsPerHost: 64, DisableCompression: true},
		ErrorLog:  log.New(io.Discard, "", 0),
	}}
	go func() { _ = http.Serve(l, p) }() // until the trial ends
	return p, nil
}

func (p *proxy) url(folder string) string { return bucketURL(p.address, "/"+folder) }

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path, isRead := r.URL.Path, r.Method == http.MethodGet
	if t := p.trap.Load(); t != nil && isRead && strings.HasSuffix(path, t.file) {
		t.spring(r.UserAgent())
		return
	}
	if p.requests.Add(1)%refusedEvery == 0 && p.failing.Load() {
		p.faults.Add(1)
		http.Error(w, "", http.StatusServiceUnavailable)
		return
	}
	answer := &answer{ResponseWriter: w, counts: []*atomic.Int64{&p.bytes}}
	switch {
	case isRead && strings.HasPrefix(path, "/"+bucketName+"/mail/"):
		answer.counts = append(answer.counts, &p.inputBytes)
		if p.inputReads.Add(1)%brokenEvery == firstBroken && p.failing.Load() {
			p.faults.Add(1)
			answer.breaks = true
		}
	case !isRead && strings.Contains(path, "/NATIVES/"):
		p.natives.Add(1)
	case !isRead && strings.Contains(path, "/packs/"):
		p.lastPacker.Store(r.UserAgent())
		p.packs.Add(1)
	}
	p.next.ServeHTTP(answer, r)
}

// An answer counts its bytes, and may break off in the middle.
type answer struct {
	http.ResponseWriter
	counts []*atomic.Int64
	breaks bool
}

func (a *answer) Write(p []byte) (int, error) {
	if a.breaks {
		_, _ = a.ResponseWriter.Write(p[:len(p)/2])
		_ = http.NewResponseController(a.ResponseWriter).Flush()
		panic(http.ErrAbortHandler)
	}
	for _, count := range a.counts {
		count.Add(int64(len(p)))
	}
	return a.ResponseWriter.Write(p)
}

func (p *proxy) resetCounts() {
	for _, count := range [...]*atomic.Int64{&p.requests, &p.faults, &p.inputReads, &p.bytes, &p.inputBytes} {
		count.Store(0)
	}
}

func (p *proxy) figures(input int64) string {
	const mebibyte = 1 << 20
	size := float64(input)
	return fmt.Sprintf("for %.0f MiB of input: %d requests (%.0f a MiB), %d of them reads of inputs (%.1f a MiB) and %d "+
		"made to fail; for each input byte, %.2f bytes read of inputs and %.2f in all",
		size/mebibyte, p.requests.Load(), float64(p.requests.Load())*mebibyte/size,
		p.inputReads.Load(), float64(p.inputReads.Load())*mebibyte/size, p.faults.Load(),
		float64(p.inputBytes.Load())/size, float64(p.bytes.Load())/size)
}
