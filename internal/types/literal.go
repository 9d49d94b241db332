package types

import (
	"pgmosaic/internal/types/floattext"
)

// literal reads the text form of a composite value from left to right. It
// remembers its first failure, after which it reads nothing.
type literal struct {
	typeName, text string
	rest           string
	err            error
}

func newLiteral(typeName, text string) literal {
	return literal{typeName: typeName, text: text, rest: text}
}

func (l *literal) fail() {
	if l.err == nil {
		l.err = errInputSyntax(l.typeName, l.text)
	}
}

// peek skips blanks and reports whether c comes next.
func (l *literal) peek(c byte) bool {
	l.rest = skipBlanks(l.rest)
	return l.err == nil && l.rest != "" && l.rest[0] == c
}

func (l *literal) accept(c byte) bool {
	if !l.peek(c) {
		return false
	}
	l.rest = l.rest[1:]
	return true
}

func (l *literal) expect(c byte) {
	if !l.accept(c) {
		l.fail()
	}
}

// float reads a float of 32 or 64 bits.
func (l *literal) float(bits int) float64 {
	l.rest = skipBlanks(l.rest)
	f, n, status := floattext.Parse(l.rest, bits)
	switch {
	case l.err != nil:
	case status == floattext.NotANumber:
		l.fail()
	case status != floattext.OK:
		l.err = errFloatInputRange(l.rest[:n], bits)
	}
	l.rest = l.rest[n:]
	return f
}

// finish requires the end of the text, and returns the first failure.
func (l *literal) finish() error {
	if skipBlanks(l.rest) != "" {
		l.fail()
	}
	return l.err
}
