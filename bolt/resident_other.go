//go:build !linux

package bolt

func isResident([]byte, *[]byte) bool { return true }
