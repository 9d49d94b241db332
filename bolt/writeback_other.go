//go:build !linux

package bolt

import "os"

func startWriteback(*os.File) (stop func()) { return func() {} }
