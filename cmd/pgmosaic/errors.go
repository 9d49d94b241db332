package main

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/sqlerr"
)

const (
	statusFailure      = 1
	statusUsage        = 2
	statusNoConnection = 3
	statusInterrupted  = 130 // as a shell reports SIGINT
)

// usageError is a mistake in the command line itself.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func exitStatus(err error) int {
	if _, ok := errors.AsType[usageError](err); ok {
		return statusUsage
	}
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return statusNoConnection
	}
	return statusFailure
}

// describe adds the detail and the hint of a server's error to its message.
func describe(err error) string {
	if errors.Is(err, context.Canceled) {
		return "interrupted"
	}
	var more []string
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		more = []string{refusal.Detail, refusal.Hint}
	} else if own, ok := errors.AsType[*sqlerr.Error](err); ok {
		more = []string{own.Detail, own.Hint}
	}
	text := err.Error()
	for _, line := range more {
		if !strings.Contains(text, line) {
			text += "\n" + line
		}
	}
	return text
}
