package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progressBar shows the stages of some work on standard error, if that is a
// terminal. Failing to draw is no reason to stop the work.
type progressBar struct {
	stage string
	bar   *progressbar.ProgressBar
}

func (p *progressBar) update(stage string, done, total int64) {
	if stage != p.stage && term.IsTerminal(int(os.Stderr.Fd())) {
		p.clear()
		p.bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(stage),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())
	}
	if p.stage = stage; p.bar != nil {
		_ = p.bar.Set64(done)
	}
}

func (p *progressBar) clear() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
