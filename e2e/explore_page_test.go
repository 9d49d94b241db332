package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pgmosaic/internal/testutil/browser"
	"pgmosaic/internal/testutil/pgtest"
)

// tab is a page in Chromium, on which any failure ends the test.
type tab struct {
	*browser.Page
	t *testing.T
}

func openTab(t *testing.T) tab {
	t.Helper()
	if _, err := exec.LookPath(browser.Program); err != nil {
		out := capture(t, exec.CommandContext(t.Context(), "../scripts/install-packages", browser.Program))
		if _, err := exec.LookPath(browser.Program); err != nil {
			t.Fatalf("%v\n%s", err, out.stderr)
		}
	}
	// Chromium's helpers may still write to the profile after it has ended, which t.TempDir takes for a failure.
	page, err := browser.Start(filepath.Join(filepath.Dir(string(binary)), fmt.Sprint("chromium-", time.Now().UnixNano())), 1400, 900)
	must(t, err)
	t.Cleanup(func() {
		if picture, err := page.Screenshot(); t.Failed() && err == nil {
			path := filepath.Join(t.ArtifactDir(), "page.png")
			t.Log("go test -artifacts keeps", path, os.WriteFile(path, picture, 0o666))
		}
		page.Close()
		if len(page.Problems) > 0 {
			t.Errorf("the page reported:\n%s", strings.Join(page.Problems, "\n"))
		}
	})
	return tab{page, t}
}

func (b tab) evaluate(expression string) string {
	b.t.Helper()
	value, err := b.Evaluate(expression)
	must(b.t, err)
	return value.String()
}

func (b tab) await(expression, want string) {
	b.t.Helper()
	must(b.t, b.WaitFor(expression, want))
}

func (b tab) awaitReady() {
	b.t.Helper()
	b.await("document.body.dataset.status", "ready")
}

// awaitText wants the texts of all visible elements that match, joined by "|" and without the commas of numbers.
func (b tab) awaitText(selector, want string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent.replaceAll(",", "")).join("|")`, selector), want)
}

// awaitParameter waits until the URL has a parameter, and returns the numbers in it.
func (b tab) awaitParameter(name string) []string {
	b.t.Helper()
	parameter := fmt.Sprintf("new URLSearchParams(location.hash.slice(1)).get(%q)", name)
	b.await(parameter+" !== null", "true")
	return strings.Split(b.evaluate(parameter), ",")
}

// mouse acts at shares of an element's width and height.
func (b tab) mouse(selector string, across, down float64, actions ...browser.MouseAction) {
	b.t.Helper()
	at, err := b.Locate(selector, across, down)
	must(b.t, err)
	must(b.t, b.Mouse(at, actions...))
}

func (b tab) click(selector string) {
	b.t.Helper()
	b.mouse(selector, 0.5, 0.5, browser.Hover, browser.Press, browser.Release)
}

// drag goes along the diagonal in one step.
func (b tab) drag(selector string, from, to float64) {
	b.t.Helper()
	b.mouse(selector, from, from, browser.Hover, browser.Press)
	b.mouse(selector, to, to, browser.Drag, browser.Release)
}

func TestExplorerInChromium(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, sightings)
	pgtest.Exec(t, p.sidecar, gatedSightings)
	const token = "0123456789abcdef"
	e := startExplorer(t, p.server.DSN(), "gated", "--token", token)
	home := e.url + "/?token=" + token
	const fee, flock, kind, canvas = `[data-column="fee"] `, `[data-column="flock"] `, `[data-column="<i>kind</i>"] `, "#map canvas"

	b := openTab(t)
	awaitRows := func(condition string) {
		t.Helper()
		b.awaitText("#rows", valueOf(t, p.postgres, "SELECT count(*) FROM sightings WHERE "+condition)+" of 12006 rows")
		b.awaitReady()
	}
	must(t, b.Open(home))
	b.awaitText("#rows", "12006 rows")
	b.awaitReady()
	b.awaitText(".chart h2", "seen|day|weight|fee|flock|<i>kind</i>|ringed|mood")
	b.awaitText(kind+".label", `gull|NULL|<img src=x onerror=alert(1)>|it's a \|tern`)
	b.await(`document.querySelectorAll("main img, main i").length`, "0")
	b.await(`{
		const canvas = document.querySelector("canvas"), pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
		pixels.filter((blue, i) => i % 4 === 2 && blue > 120 && pixels[i - 2] < 60).length > 20000;
	}`, "true")
	b.mouse(flock+"svg", 0.5, 0.5, browser.Hover)
	b.awaitText("#tooltip", "2400 rows2")

	// The other views follow while the button is still down.
	b.mouse(flock+"svg", 0.2, 0.5, browser.Press)
	b.mouse(flock+"svg", 0.6, 0.5, browser.Drag)
	awaitRows("flock IN (1, 2)")
	b.awaitText(`[data-column="ringed"] .count`, "3200|1600|0")
	b.mouse(flock+"svg", 0.6, 0.5, browser.Release)
	b.drag(flock+"svg", 0.4, 0.6)
	awaitRows("flock IN (2, 3)")
	b.awaitText(flock+".accent", "2 – 3  ×")

	b.drag(fee+"svg", 0.1, 0.7)
	fees := b.awaitParameter("range.fee")
	b.click(kind + ".bar:nth-child(3)")
	b.click("#select")
	b.drag(canvas, 0.4, 0.6)
	box := b.awaitParameter("box")
	picked := fmt.Sprintf(`flock IN (2, 3) AND fee >= %s AND fee < %s AND "<i>kind</i>" LIKE '<img%%' AND lon >= %s AND lat >= %s AND lon < %s AND lat < %s`,
		fees[0], fees[1], box[0], box[1], box[2], box[3])
	awaitRows(picked)

	b.mouse(canvas, 0.5, 0.5, browser.Hover, browser.WheelUp)
	b.awaitParameter("view")
	b.click(canvas)
	b.awaitParameter("at")
	b.await(`document.querySelectorAll("#nearest tbody tr").length`, "5")
	b.awaitReady()
	nearest := b.evaluate(`document.querySelector("#nearest").textContent`)
	wantText(t, nearest, "<i>kind</i>", "<img src=x")

	// The URL holds it all.
	must(t, b.Open(b.evaluate("location.href")))
	awaitRows(picked)
	b.await(`document.querySelector("#nearest").textContent`, nearest)
	b.click("#show-sql")
	wantText(t, b.evaluate(`document.querySelector("#sql").textContent`), "asinh", "flock >= 2 AND flock < 4", " ms")
	b.await(`document.querySelectorAll("main img, main i").length`, "0")

	// The middle of this view is a row that lies alone.
	b.evaluate(`location.hash = "view=175.212,-0.083,175.412,0.117&cell=20&mean=fee"`)
	b.click("#show-sql")
	b.awaitText("#rows", "12006 rows")
	b.awaitReady()
	b.mouse(canvas, 0.5, 0.5, browser.Hover)
	b.awaitText("#tooltip strong", "Mean fee: 77.5")

	b.evaluate(`location.hash = "range.flock=7,8"`)
	b.awaitText("#notice strong", "No rows match")
	b.evaluate(`location.hash = "range.flock=many,"`)
	b.awaitText("#notice strong", "A query failed")
	pgtest.Exec(t, p.sidecar, "UPDATE gate SET seconds = 3600")
	b.click("#clear")
	b.awaitText("#status", "Loading")
	b.await(`document.querySelector("#map").className.includes("slow")`, "true")

	pgtest.Exec(t, p.sidecar, "UPDATE gate SET seconds = 0")
	_ = p.server.Stop(os.Kill) // whose exit status is a failure
	b.awaitText("#notice strong", "The sidecar does not answer")
	p.server.serve(t, p.server.Address)
	b.awaitReady()
	b.awaitText("#rows, #notice", "12006 rows")

	b.click("#live")
	pgtest.Exec(t, p.server.connect(t), "DELETE FROM sightings WHERE id > 100")
	b.awaitText("#rows", "106 rows")
}
