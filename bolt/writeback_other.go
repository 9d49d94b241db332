//go:build !linux

package bolt

import "os"

func hastenWriteback(*os.File) (stop func()) { return func() {} }
