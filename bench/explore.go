package main

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"pgmosaic/internal/testutil/browser"
	"pgmosaic/internal/testutil/serveproc"
)

// brushMoves is how often each brush is timed.
const brushMoves = 20

// watchRedraws makes each move of the pointer leave in window.redraw a promise of the time
// until every view has its answer, and the browser has painted them.
const watchRedraws = `addEventListener("pointermove", ({timeStamp}) => {
	window.redraw = new Promise(resolve => {
		const observer = new MutationObserver(() => {
			if (document.body.dataset.status === "loading") return;
			observer.disconnect();
			requestAnimationFrame(() => setTimeout(() =>
				resolve({status: document.body.dataset.status, painted: performance.now() - timeStamp})));
		});
		observer.observe(document.body, {attributeFilter: ["data-status"]});
	});
}, true)`

// exploreSuite drags with the mouse in Chromium, and times the page from inside.
func exploreSuite(t *trial) {
	if _, err := exec.LookPath(browser.Program); err != nil {
		t.printf("Left out: %s is not installed.\n\n", browser.Program)
		return
	}
	rows := cmp.Or(t.trips, t.scaled(10*million))
	t.create(t.sidecar, "trips", tripColumns)
	t.copyIn(t.sidecar, "trips", generateTrips(t.random, rows))
	t.index(t.sidecar, "trips", "artree", "(lon, lat)")
	debug.FreeOSMemory()
	if t.err != nil {
		return
	}

	start := time.Now()
	explorer, err := serveproc.Start(t.ctx, t.binary.Command(t.ctx, "explore", "--sidecar", t.server.DSN(), "--table", "trips", "--listen", "127.0.0.1:0"))
	if !t.check(err) {
		return
	}
	defer func() { t.check(explorer.Stop(syscall.SIGTERM)) }()
	t.printf("%d trips. The explorer starts in %s.\n\n", rows, seconds(time.Since(start)))
	page, err := browser.Start(filepath.Join(t.scratch, "chromium"), 1440, 900)
	if !t.check(err) {
		return
	}
	defer page.Close()

	report := [][]string{{"A drag over", "Queries", "Painted", "Slowest", "Without the browser"}}
	for _, b := range []brush{
		{"a histogram of time", `[data-column="pickup"] svg`, 0.1, 0.35},
		{"a histogram of a number", `[data-column="fare"] svg`, 0.15, 0.25},
		{"the map, with a box", "#map canvas", 0.3, 0.45},
	} {
		t.check(page.Open("http://" + explorer.Address + "/"))
		t.check(page.WaitFor(`document.querySelector(".bar") !== null && document.body.dataset.status`, "ready"))
		report = append(report, t.timeBrush(page, b))
	}
	t.printTable(report...)
}

// brush is a drag that starts at one share of an element's width, and goes on in steps from another.
type brush struct {
	name, selector string
	start, from    float64
}

func (t *trial) timeBrush(page *browser.Page, b brush) []string {
	evaluate := func(expression string) (value gjson.Result) {
		if t.err == nil {
			var err error
			value, err = page.Evaluate(expression)
			t.check(err)
		}
		return value
	}
	mouse := func(share float64, actions ...browser.MouseAction) {
		at, err := page.Locate(b.selector, share, min(share, 0.7))
		t.check(cmp.Or(err, page.Mouse(at, actions...)))
	}
	evaluate(watchRedraws + `; document.querySelector("#select").click()`)
	mouse(b.start, browser.Hover, browser.Press)

	var painted, served times
	var requests []gjson.Result
	const step = 0.05 // more than a bin, so that every move changes the filter
	for i := range brushMoves {
		evaluate("performance.clearResourceTimings()")
		mouse(b.from+step*float64(i%(brushMoves/2)), browser.Drag)
		redraw := evaluate("redraw")
		if status := redraw.Get("status").Str; status != "ready" {
			t.check(fmt.Errorf("after a drag over %s the page is %q", b.name, status))
		}
		requests = evaluate(`performance.getEntriesByType("resource").map(({name}) => name).filter(url => url.includes("/api/"))`).Array()
		painted, served = append(painted, fromSeconds(redraw.Get("painted").Num/1000)), append(served, t.replay(requests))
	}
	mouse(b.from, browser.Release)
	return []string{b.name, fmt.Sprint(len(requests)), milliseconds(painted.median()), milliseconds(painted.quantile(1)), milliseconds(served.median())}
}

// replay fetches the URLs side by side, as the page did.
func (t *trial) replay(urls []gjson.Result) time.Duration {
	start := time.Now()
	var group errgroup.Group
	for _, url := range urls {
		group.Go(func() error {
			response, err := http.Get(url.Str)
			if err != nil {
				return err
			}
			defer response.Body.Close()
			if _, err = io.Copy(io.Discard, response.Body); response.StatusCode != http.StatusOK {
				return fmt.Errorf("%s: %s", url.Str, response.Status)
			}
			return err
		})
	}
	t.check(group.Wait())
	return time.Since(start)
}
