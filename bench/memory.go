package main

import (
	"fmt"
	"os"
	"strings"
	"time"
)

// peakMemory samples the sidecar's memory while work runs.
func (t *trial) peakMemory(work func()) (peak int64) {
	done := make(chan struct{})
	pid := t.server.PID()
	go func() {
		defer close(done)
		work()
	}()
	for finished := false; !finished; {
		select {
		case <-done:
			finished = true
		case <-time.After(10 * time.Millisecond):
		}
		peak = max(peak, anonymousMemory(pid))
	}
	return peak
}

// anonymousMemory is in bytes. It is zero where there is no /proc to tell.
func anonymousMemory(pid int) int64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, field, _ := strings.Cut(string(status), "RssAnon:")
	var kibibytes int64
	_, _ = fmt.Sscan(field, &kibibytes)
	return kibibytes << 10
}
