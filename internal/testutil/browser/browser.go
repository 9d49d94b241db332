// Package browser drives a headless Chromium, for the tests and the benchmark of the explorer.
//
// They need a few commands of the DevTools protocol, and Chromium takes those as JSON on a
// pipe. A library for the whole protocol would take longer to compile than they take to run.
package browser

import (
	"bufio"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"time"

	"github.com/tidwall/gjson"
)

// Program is looked for on the PATH.
const Program = "chromium"

// patience bounds the wait for a page to reach a state.
const patience = 2 * time.Minute

// Page is the one tab of a browser. It is not safe for concurrent use.
type Page struct {
	// Problems are the exceptions that no script caught, and what the security policy blocked.
	Problems []string

	cmd      *exec.Cmd
	commands *os.File
	replies  *os.File
	reader   *bufio.Reader
	session  string
	lastID   int
}

// Start opens a window of a size in pixels, with its profile in dir. The browser ends with
// the caller at the latest, since its pipe then closes.
func Start(dir string, width, height int) (p *Page, err error) {
	p = &Page{cmd: exec.Command(Program, "--headless", "--remote-debugging-pipe", "--user-data-dir="+dir, "--no-first-run",
		"--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--disable-extensions", "--disable-dev-shm-usage", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")}
	if os.Geteuid() == 0 {
		p.cmd.Args = append(p.cmd.Args, "--no-sandbox") // which root cannot have
	}
	theirCommands, commands, commandsErr := os.Pipe()
	replies, theirReplies, repliesErr := os.Pipe()
	if err := errors.Join(commandsErr, repliesErr); err != nil {
		return nil, err
	}
	p.commands, p.replies, p.reader, p.cmd.ExtraFiles = commands, replies, bufio.NewReader(replies), []*os.File{theirCommands, theirReplies}
	if err := errors.Join(p.cmd.Start(), theirCommands.Close(), theirReplies.Close()); err != nil {
		return nil, errors.Join(err, commands.Close(), replies.Close())
	}
	if err := p.attach(width, height); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Page) attach(width, height int) error {
	target, err := p.call("Target.createTarget", object{"url": "about:blank"})
	if err != nil {
		return err
	}
	attached, err := p.call("Target.attachToTarget", object{"targetId": target.Get("targetId").Str, "flatten": true})
	if err != nil {
		return err
	}
	p.session = attached.Get("sessionId").Str
	return errors.Join(p.do("Runtime.enable", nil), p.do("Log.enable", nil),
		p.do("Emulation.setDeviceMetricsOverride", object{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}))
}

// Close ends the browser.
func (p *Page) Close() {
	overdue := time.AfterFunc(patience, func() { _ = p.cmd.Process.Kill() })
	defer overdue.Stop()
	p.commands.Close()
	_ = p.cmd.Wait() // its exit status says nothing of the page
	p.replies.Close()
}

// object is a command's parameters.
type object map[string]any

func (p *Page) do(method string, parameters object) error {
	_, err := p.call(method, parameters)
	return err
}

// call sends a command, and reads events until its result comes.
func (p *Page) call(method string, parameters object) (gjson.Result, error) {
	p.lastID++
	command, err := json.Marshal(struct {
		ID         int    `json:"id"`
		Session    string `json:"sessionId,omitempty"`
		Method     string `json:"method"`
		Parameters object `json:"params,omitempty"`
	}{p.lastID, p.session, method, parameters})
	if err == nil {
		_, err = p.commands.Write(append(command, 0))
	}
	for err = errors.Join(err, p.replies.SetReadDeadline(time.Now().Add(patience))); err == nil; {
		var text string
		text, err = p.reader.ReadString(0)
		switch message := gjson.Parse(text); {
		case message.Get("method").Str == "Runtime.exceptionThrown" || message.Get("params.entry.source").Str == "security":
			p.Problems = append(p.Problems, message.Get("params").Raw)
		case message.Get("id").Int() != int64(p.lastID):
		case message.Get("error").Exists():
			err = errors.New(message.Get("error.message").Str)
		default:
			return message.Get("result"), nil
		}
	}
	return gjson.Result{}, fmt.Errorf("%s: %s: %w", Program, method, err)
}

// Open loads a page afresh, even if only the fragment of its URL is new.
func (p *Page) Open(url string) error {
	return errors.Join(p.do("Page.navigate", object{"url": "about:blank"}), p.do("Page.navigate", object{"url": url}))
}

// Evaluate returns the value of a JavaScript expression, or of the promise that it gives.
func (p *Page) Evaluate(expression string) (gjson.Result, error) {
	result, err := p.call("Runtime.evaluate", object{"expression": expression, "awaitPromise": true, "returnByValue": true})
	if thrown := result.Get("exceptionDetails"); thrown.Exists() {
		err = fmt.Errorf("%s: %s", expression, thrown.Get("exception.description").Str)
	}
	return result.Get("result.value"), err
}

// WaitFor evaluates an expression until its value, as text, is the wanted one.
func (p *Page) WaitFor(expression, want string) error {
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		got, err := p.Evaluate(expression)
		if err == nil && got.String() == want {
			return nil
		}
		if time.Now().After(deadline) {
			return errors.Join(fmt.Errorf("%s is %q, not %q", expression, got, want), err)
		}
	}
}

// Point is in pixels from the top left of the window.
type Point struct{ X, Y float64 }

// Locate returns the point that lies at shares of an element's width and height.
func (p *Page) Locate(selector string, across, down float64) (Point, error) {
	box, err := p.Evaluate(fmt.Sprintf(`{
		const element = document.querySelector(%q);
		element.scrollIntoView({block: "nearest"});
		element.getBoundingClientRect().toJSON();
	}`, selector))
	return Point{box.Get("x").Num + across*box.Get("width").Num, box.Get("y").Num + down*box.Get("height").Num}, err
}

// MouseAction is something that the mouse, or its left button, does.
type MouseAction object

// The actions of the mouse.
var (
	Hover   = MouseAction{"type": "mouseMoved"}
	Press   = MouseAction{"type": "mousePressed", "button": "left", "buttons": 1, "clickCount": 1}
	Drag    = MouseAction{"type": "mouseMoved", "button": "left", "buttons": 1}
	Release = MouseAction{"type": "mouseReleased", "button": "left", "clickCount": 1}
	WheelUp = MouseAction{"type": "mouseWheel", "deltaX": 0, "deltaY": -240}
)

// Mouse does the actions at a point.
func (p *Page) Mouse(at Point, actions ...MouseAction) (err error) {
	for _, action := range actions {
		parameters := object{"x": at.X, "y": at.Y}
		maps.Copy(parameters, action)
		err = errors.Join(err, p.do("Input.dispatchMouseEvent", parameters))
	}
	return err
}

// Screenshot returns the window as a PNG image.
func (p *Page) Screenshot() ([]byte, error) {
	result, err := p.call("Page.captureScreenshot", nil)
	if err != nil {
		return nil, err
	}
	return base64.StdEncoding.DecodeString(result.Get("data").Str)
}
