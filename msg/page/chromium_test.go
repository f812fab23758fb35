package page_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
)

// probe shows each page in a frame, and then lists for each its title and how
// many of its pictures the browser could draw.
const probe = `<!DOCTYPE html><body onload="document.body.textContent = [...document.querySelectorAll('iframe')].map(f =>
	f.contentDocument.title + '=' + [...f.contentDocument.images].filter(i => i.naturalWidth > 0).length + ';').join('')">`

func TestInChromium(t *testing.T) {
	chromium := testenv.Program(t, "chromium")
	var pages []string
	var stray atomic.Int32
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if n, err := strconv.Atoi(strings.TrimPrefix(r.URL.Path, "/page/")); err == nil {
			w.Header().Set("Content-Type", "text/html")
			fmt.Fprint(w, pages[n])
		} else if r.URL.Path != "/favicon.ico" {
			stray.Add(1)
		}
	}))
	address := "http://" + server.Listener.Addr().String()
	attack := strings.ReplaceAll(hostile, "SERVER", address)
	m := msg.New()
	m.SetSubject("hostile")
	m.SetHTML(attack)
	m.AttachBytes("dot.png", fx.PNG(2, 2)).SetInline("dot")
	guarded := render(t, m)
	// The sanitizer must be enough even without the policy.
	pages = []string{
		guarded, regexp.MustCompile(`<meta http-equiv="Content-Security-Policy".*`).ReplaceAllString(guarded, ""),
	}
	want := []string{"hostile=1", "hostile=1"}
	for _, name := range []string{
		"msgreader-js/attachandinline", "outlook-message-parser/embedded-image", "msgreader-js/friday-lunch",
		"poi/cyrillic-message",
	} {
		m := fx.Must(msg.Parse(testenv.ReadFile(t, testenv.Shared(t, "corpus/msg/"+name+".msg")), nil))(t)
		pages = append(pages, render(t, m))
		want = append(want, fmt.Sprintf("%s=%d", strings.TrimSpace(m.Subject()), len(fx.Must(m.Content())(t).Inline)))
	}
	frames := []string{probe}
	for i := range pages {
		frames = append(frames, fmt.Sprintf(`<iframe src="/page/%d"></iframe>`, i))
	}
	control, _, _ := strings.Cut(strings.Replace(attack, "http-equiv=refresh", "", 1), "<iframe")
	pages = append(pages, strings.Join(frames, ""), control)
	server.Start()
	defer server.Close()
	flags := []string{
		"--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking",
		"--disable-component-update",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--timeout=60000", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // Chromium does not start as root otherwise
	}
	open := func(n int) string {
		page := []string{"--user-data-dir=" + t.TempDir(), fmt.Sprintf("%s/page/%d", address, n)}
		return string(testenv.Run(t, chromium, slices.Concat(flags, page)...))
	}
	fx.Contains(t, open(len(pages)-2), strings.Join(want, ";")+";")
	fx.Equal(t, stray.Load(), 0)

	// Without us, the same message does both.
	fx.Contains(t, open(len(pages)-1), "<title>ran</title>")
	fx.Equal(t, stray.Load() >= 5, true)
}
