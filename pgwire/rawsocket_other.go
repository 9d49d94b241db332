//go:build !linux

package pgwire

import "net"

func withRawIO(socket net.Conn) net.Conn { return socket }
