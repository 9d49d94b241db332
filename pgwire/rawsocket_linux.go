package pgwire

import (
	"io"
	"net"
	"syscall"
	"unsafe"
)

// rawSocket reads and writes by raw system calls, which bypass the Go scheduler.
// That is safe because the socket is non-blocking. An ordinary call would wake the
// runtime's monitor thread, which then polls all through a short query and slows it
// by a tenth.
type rawSocket struct {
	*net.TCPConn
	raw syscall.RawConn
}

func withRawIO(socket net.Conn) net.Conn {
	if tcp, ok := socket.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			return rawSocket{tcp, raw}
		}
	}
	return socket
}

func (s rawSocket) Read(p []byte) (int, error) {
	n, err := transfer(s.raw.Read, syscall.SYS_READ, p)
	if n == 0 && err == nil && len(p) > 0 {
		err = io.EOF
	}
	return n, err
}

func (s rawSocket) Write(p []byte) (written int, err error) {
	for written < len(p) {
		n, err := transfer(s.raw.Write, syscall.SYS_WRITE, p[written:])
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// transfer makes a system call on p, as soon as the socket is ready for it.
func transfer(whenReady func(func(fd uintptr) bool) error, call uintptr, p []byte) (int, error) {
	var outcome struct {
		n     uintptr
		errno syscall.Errno
	}
	err := whenReady(func(fd uintptr) bool {
		for outcome.errno = syscall.EINTR; outcome.errno == syscall.EINTR; {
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
