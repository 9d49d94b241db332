//go:build !linux

package serveproc

import "syscall"

// endWithParent asks for nothing: only Linux ties a child to its parent's life.
func endWithParent() *syscall.SysProcAttr { return nil }
