//go:build !linux

package memory

import "os"

func preallocate(file *os.File, size int64) error { return writeZeros(file, size) }
