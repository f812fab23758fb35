package browser

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// shared saves each test the start of a browser.
var shared Printer

func TestMain(m *testing.M) {
	// Our own script never ends on a page with this title.
	fit = `while (document.title === "endless");` + fit
	m.Run()
	shared.Close()
}

const endless = "<title>endless</title>"

func jobOf(t *testing.T, html string) Job {
	return Job{Program: testenv.Program(t, "chromium"), HTML: html, Width: 612, Height: 792}
}

func printed(t *testing.T, html string) []byte {
	pdf, _, err := shared.Print(t.Context(), jobOf(t, html))
	fx.Check(t, err)
	return pdf
}

func textOf(t *testing.T, pdf []byte) string {
	path := fx.Write(t, filepath.Join(t.TempDir(), "a.pdf"), pdf)
	return string(testenv.Run(t, testenv.Program(t, "pdftotext"), path, "-"))
}

func TestNothingRunsOrLoads(t *testing.T) {
	var connections atomic.Int32
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ConnState = func(net.Conn, http.ConnState) { connections.Add(1) }
	server.Start()
	defer server.Close()
	text := textOf(t, printed(t, strings.ReplaceAll(`<link rel=stylesheet href="SERVER/a"><p>still</p>
		<script>document.write("ran")</script><img src="SERVER/b" onerror="document.body.append('ran')">`,
		"SERVER", server.URL)))
	fx.Equal(t, strings.TrimSpace(text), "still")
	fx.Equal(t, connections.Load(), 0)
}

func TestSamePageGivesTheSameBytes(t *testing.T) {
	first := printed(t, "<p>One")
	printed(t, "<p>Another")
	fx.Equal(t, printed(t, "<p>One"), first)
	fx.Lacks(t, string(first), "Date (D:")
}

func TestLimitOfPages(t *testing.T) {
	const sheet = `<p style="break-before: page">a</p>`
	job := jobOf(t, strings.Repeat(sheet, 3))
	job.MaxPages = 3
	_, pages, err := shared.Print(t.Context(), job)
	fx.Check(t, err)
	fx.Equal(t, pages, 3)
	for _, job.HTML = range []string{job.HTML + sheet, `<div style="height: 9000000px">a`} {
		_, _, err = shared.Print(t.Context(), job)
		fx.Fails(t, err, oxmsg.ErrLimit, "more than 3 pages")
	}
}

func TestSlowPageFailsAlone(t *testing.T) {
	job := jobOf(t, endless)
	job.Timeout = 200 * time.Millisecond
	_, _, err := shared.Print(t.Context(), job)
	fx.Fails(t, err, oxmsg.ErrLimit, "200ms")
	fx.Contains(t, textOf(t, printed(t, "<p>Next")), "Next")
}

// killBrowser kills the printer's browser, if it has one.
func killBrowser(p *Printer) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running != nil {
		_ = chromedp.FromContext(p.running.ctx).Browser.Process().Kill() // it may be dead already
	}
}

func TestPageThatKillsTheBrowserFails(t *testing.T) {
	job, failed := jobOf(t, endless), make(chan error)
	go func() {
		_, _, err := shared.Print(t.Context(), job)
		failed <- err
	}()
	for {
		select {
		case err := <-failed:
			fx.Fails(t, err, oxmsg.ErrUnsupported, "the browser has failed")
			return
		case <-time.After(300 * time.Millisecond):
			killBrowser(&shared)
		}
	}
}

func TestPageSurvivesABrowserThatAnotherKilled(t *testing.T) {
	printed(t, "<p>Before")
	killBrowser(&shared)
	fx.Contains(t, textOf(t, printed(t, "<p>After")), "After")
}

func TestEndOfContextIsNoFaultOfThePage(t *testing.T) {
	job := jobOf(t, endless)
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	_, _, err := shared.Print(ctx, job)
	fx.Fails(t, err, context.DeadlineExceeded)
	fx.Contains(t, textOf(t, printed(t, "<p>Next")), "Next")
}

func TestProgramThatIsNoBrowser(t *testing.T) {
	var p Printer
	_, _, err := p.Print(t.Context(), Job{Program: testenv.Program(t, "false")})
	fx.Contains(t, fmt.Sprint(err), "does not start")
}

func TestMissingBrowserSaysWhatToInstall(t *testing.T) {
	_, err := Find("no-such-browser")
	fx.Fails(t, err, ErrNotFound, "no-such-browser", "install Chromium")
}
