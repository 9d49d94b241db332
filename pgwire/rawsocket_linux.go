package pgwire

import (
	"io"
	"net"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"
)

// rawSocket reads and writes by raw system calls, which bypass the Go scheduler.
// That is safe because the socket is non-blocking. An ordinary call would wake the
// runtime's monitor thread, which then polls all through a short query and slows it
// by a tenth.
type rawSocket struct {
	*net.TCPConn
	raw    syscall.RawConn
	prompt bool // the client's last message came within pollTime
}

func withRawIO(socket net.Conn) net.Conn {
	if tcp, ok := socket.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			return &rawSocket{TCPConn: tcp, raw: raw}
		}
	}
	return socket
}

// pollTime is how long Read may poll before it sleeps.
const pollTime = 250 * time.Microsecond

var maySpareProcessor = runtime.GOMAXPROCS(0) > 1

// lastHeard is the socket that was read last.
var lastHeard atomic.Pointer[rawSocket]

// Read polls for a moment if its client is the only one at work, and has been prompt.
// postgres_fdw makes up to nine round trips for a query, and waking a sleeping processor
// for each takes longer than answering it.
func (s *rawSocket) Read(p []byte) (int, error) {
	began := time.Now()
	poll := func() bool {
		if !s.prompt || lastHeard.Load() != s || time.Since(began) > pollTime {
			return false
		}
		_, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) // the client may be waiting for this processor
		return true
	}
	n, err := transfer(s.raw.Read, syscall.SYS_READ, p, poll)
	s.prompt = lastHeard.Swap(s) == s && time.Since(began) <= pollTime && maySpareProcessor
	if n == 0 && err == nil && len(p) > 0 {
		err = io.EOF
	}
	return n, err
}

func (s *rawSocket) Write(p []byte) (written int, err error) {
	for written < len(p) {
		n, err := transfer(s.raw.Write, syscall.SYS_WRITE, p[written:], func() bool { return false })
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// transfer makes a system call on p, as soon as the socket is ready for it. Before it
// sleeps, it tries again for as long as poll says so.
func transfer(whenReady func(func(fd uintptr) bool) error, call uintptr, p []byte, poll func() bool) (int, error) {
	var outcome struct {
		n     uintptr
		errno syscall.Errno
	}
	err := whenReady(func(fd uintptr) bool {
		for outcome.errno = syscall.EINTR; outcome.errno == syscall.EINTR || outcome.errno == syscall.EAGAIN && poll(); {
			outcome.n, _, outcome.errno = syscall.RawSyscall(call, fd, uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)))
		}
		return outcome.errno != syscall.EAGAIN
	})
	switch {
	case err != nil:
		return 0, err
	case outcome.errno != 0:
		return 0, outcome.errno
	}
	return int(outcome.n), nil
}
