package bolt

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// The failures that callers tell apart, with errors.Is.
var (
	ErrCorrupt   = errors.New("the store is damaged")
	ErrTruncated = errors.New("the store is truncated")
	ErrForeign   = errors.New("the file is not a pgmosaic store")
	ErrLocked    = errors.New("the store is locked by another process")
	ErrWrite     = errors.New("could not write the store")
	ErrClosed    = errors.New("the store is closed")
	ErrFull      = errors.New("the store has filled the address space that could be mapped for it")
	ErrStale     = errors.New("a bucket has changed since a staged build read it")
)

var errReadOnly = errors.New("cannot write through a snapshot")

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// trapFaults turns a fault in the mapping into a panic. Use it as:
//
//	defer recoverCorruption(trapFaults(), &err)
func trapFaults() (trappedBefore bool) { return debug.SetPanicOnFault(true) }

// recoverCorruption undoes trapFaults and turns a panic, which is how bbolt reports
// corruption, into ErrCorrupt.
func recoverCorruption(trappedBefore bool, err *error) {
	debug.SetPanicOnFault(trappedBefore)
	if r := recover(); r != nil {
		*err = corrupt("%v", r)
	}
}

// recoverCallback is recoverCorruption for a caller's code, where only a memory
// fault means corruption and any other panic is a bug.
func recoverCallback(trappedBefore bool, err *error) {
	debug.SetPanicOnFault(trappedBefore)
	switch r := recover().(type) {
	case nil:
	case interface{ Addr() uintptr }:
		*err = corrupt("%v", r)
	default:
		*err = fmt.Errorf("panic during commit: %v\n%s", r, debug.Stack())
	}
}
