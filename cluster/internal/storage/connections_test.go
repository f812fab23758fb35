package storage

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
)

type countedConn struct {
	net.Conn
	writes *int
}

func (c countedConn) Write(p []byte) (int, error) {
	*c.writes++
	return c.Conn.Write(p)
}

func TestSmallFileGoesOutWithItsHeader(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(w, r.Body)
	}))
	defer server.Close()
	writes := 0
	all := &connections{dial: func(ctx context.Context) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", server.Listener.Addr().String())
		return countedConn{conn, &writes}, err
	}}
	defer all.closeIdle()

	const text = "a small file"
	var content held
	content.add([]byte(text))
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, server.URL, content.reader())
	if err != nil {
		t.Fatal(err)
	}
	request.ContentLength = int64(content.size)
	var echo []byte
	err = all.exchange(request, func(answer *http.Response) (err error) {
		echo, err = io.ReadAll(answer.Body)
		return err
	})
	if err != nil || string(echo) != text || writes != 1 {
		t.Errorf("the server got %q in %d writes, with the error %v", echo, writes, err)
	}
}
