//go:build !linux

package batch

func adviseHugePages([]uint64) {}
