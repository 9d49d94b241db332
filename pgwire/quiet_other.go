//go:build !linux

package pgwire

import "net"

func quieten(socket net.Conn) net.Conn { return socket }
