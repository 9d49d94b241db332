package sqlerr

import (
	"errors"
	"fmt"
)

// Error is a failure with a SQLSTATE. Notices use the same fields.
type Error struct {
	Code    Code
	Message string // short, lower case, no full stop
	Detail  string // facts, in whole sentences
	Hint    string // what to do, in whole sentences
	Where   string // context, such as the line of a COPY

	// Position is one more than the byte offset into the statement text, or
	// zero. It becomes a character count on its way to the client.
	Position int

	Schema, Table, Column, Constraint string
}

// New returns an error with a formatted message.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Unsupported refuses a feature by name: "<feature> is not supported".
func Unsupported(format string, args ...any) *Error {
	return New(FeatureNotSupported, "%s is not supported", fmt.Sprintf(format, args...))
}

// From returns the Error in err's chain, or wraps err as an internal error.
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return New(InternalError, "%v", err)
}

// Is reports whether err carries the SQLSTATE code.
func Is(err error, code Code) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Code == code
}

func (e *Error) Error() string { return e.Message }

// WithDetail returns a copy of e with a detail.
func (e *Error) WithDetail(format string, args ...any) *Error {
	c := *e
	c.Detail = fmt.Sprintf(format, args...)
	return &c
}

// WithHint returns a copy of e with a hint.
func (e *Error) WithHint(format string, args ...any) *Error {
	c := *e
	c.Hint = fmt.Sprintf(format, args...)
	return &c
}

// WithWhere returns a copy of e with a context line.
func (e *Error) WithWhere(format string, args ...any) *Error {
	c := *e
	c.Where = fmt.Sprintf(format, args...)
	return &c
}

// At returns a copy of e that points at a parse tree location, unless e points
// somewhere already or the location is unknown (negative).
func (e *Error) At(location int32) *Error {
	c := *e
	if c.Position == 0 && location >= 0 {
		c.Position = int(location) + 1
	}
	return &c
}
