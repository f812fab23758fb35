package storage

import (
	"bufio"
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"
)

// longestIdle is less than the twenty seconds after which S3 closes a connection.
const longestIdle = 15 * time.Second

// connections are those to one server, which each serve one request at a time. The caller's own
// goroutine writes and reads them. An [http.Transport] hands each request to two others, which
// takes more time than a small request does itself.
type connections struct {
	dial func(context.Context) (net.Conn, error)

	mu   sync.Mutex
	idle []*connection // the one that was used last is last
}

type connection struct {
	net.Conn
	in       *bufio.Reader
	out      *bufio.Writer
	lastUsed time.Time
}

// newConnections dials as a transport would. It returns nil if that goes through a proxy.
func newConnections(t *http.Transport, server *url.URL) *connections {
	if t.Proxy != nil {
		if proxy, err := t.Proxy(&http.Request{URL: server}); proxy != nil || err != nil {
			return nil
		}
	}
	port := server.Port()
	if port == "" {
		port = server.Scheme // which the resolver knows
	}
	config := &tls.Config{}
	if t.TLSClientConfig != nil {
		config = t.TLSClientConfig.Clone()
	}
	config.ServerName, config.NextProtos = server.Hostname(), nil
	return &connections{dial: func(ctx context.Context) (net.Conn, error) {
		conn, err := t.DialContext(ctx, "tcp", net.JoinHostPort(server.Hostname(), port))
		if err != nil || server.Scheme == "http" {
			return conn, err
		}
		return tls.Client(conn, config), nil
	}}
}

// exchange sends a request, and has read take all of the answer.
func (all *connections) exchange(request *http.Request, read func(*http.Response) error) error {
	c, err := all.take(request.Context())
	if err != nil {
		return err
	}
	stop := context.AfterFunc(request.Context(), func() { _ = c.Close() })
	reusable, err := c.exchange(request, read)
	if !stop() || !reusable || err != nil {
		_ = c.Close()
		return err
	}
	c.lastUsed = time.Now()
	all.mu.Lock()
	defer all.mu.Unlock()
	all.idle = append(all.idle, c)
	return nil
}

func (c *connection) exchange(request *http.Request, read func(*http.Response) error) (reusable bool, err error) {
	if err := c.SetDeadline(time.Now().Add(requestTimeout)); err != nil {
		return false, err
	}
	// The writer's type is hidden, as net/http would flush the header before a body that might be slow.
	if err := request.Write(struct{ *bufio.Writer }{c.out}); err != nil {
		return false, err
	}
	if err := c.out.Flush(); err != nil {
		return false, err
	}
	response, err := http.ReadResponse(c.in, request)
	if err != nil {
		return false, err
	}
	if err := read(response); err != nil {
		return false, err
	}
	return !response.Close, response.Body.Close()
}

func (all *connections) take(ctx context.Context) (*connection, error) {
	if c := all.takeIdle(); c != nil {
		if time.Since(c.lastUsed) < longestIdle {
			return c, nil
		}
		_ = c.Close()
		all.closeIdle() // the others are older still
	}
	conn, err := all.dial(ctx)
	if err != nil {
		return nil, err
	}
	// Most files go out in one write with their header. The connection's ReadFrom is hidden,
	// as it would make a buffer of its own for each of the others.
	const outSize = 64 << 10
	out := bufio.NewWriterSize(struct{ io.Writer }{conn}, outSize)
	return &connection{Conn: conn, in: bufio.NewReader(conn), out: out}, nil
}

func (all *connections) takeIdle() *connection {
	all.mu.Lock()
	defer all.mu.Unlock()
	last := len(all.idle) - 1
	if last < 0 {
		return nil
	}
	c := all.idle[last]
	all.idle = all.idle[:last]
	return c
}

func (all *connections) closeIdle() {
	for c := all.takeIdle(); c != nil; c = all.takeIdle() {
		_ = c.Close()
	}
}
