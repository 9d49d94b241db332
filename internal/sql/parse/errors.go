package parse

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/pganalyze/pg_query_go/v6/parser"

	"pgmosaic/internal/sqlerr"
)

// grammarErrors recognises by their wording the parser's errors that are not syntax
// errors, because the library drops the SQLSTATE.
var grammarErrors = []struct {
	message *regexp.Regexp
	code    sqlerr.Code
}{
	{regexp.MustCompile(`not (yet )?implemented|no longer supported|constraints cannot be marked|TRIGGER is not supported|on recursive views|` +
		`only supported for|cannot include schema elements|output arguments|^an ordered-set aggregate|^current database|^only string constants`),
		sqlerr.FeatureNotSupported},
	{regexp.MustCompile(`^(precision for type|column number must|unrecognized (JSON encoding|partitioning strategy))`), sqlerr.InvalidParameterValue},
	{regexp.MustCompile(`^invalid byte sequence`), sqlerr.CharacterNotInRepertoire},
	{regexp.MustCompile(`^frame (start|end)`), sqlerr.WindowingError},
	{regexp.MustCompile(`role name (here|".*" is reserved)$`), sqlerr.ReservedName},
	{regexp.MustCompile(`for hash partition provided more than once$`), sqlerr.DuplicateObject},
}

// newerSyntax is the syntax of PostgreSQL 18 that this parser lacks. Each pattern
// matches the text with a NUL, which SQL cannot hold, where the parser stopped.
var newerSyntax = []struct {
	text    *regexp.Regexp
	feature string
}{
	{regexp.MustCompile(`(?i)\bRETURNING\s+\x00WITH\s*\(`), "RETURNING WITH"},
	{regexp.MustCompile(`(?is)\b(TABLE|DOMAIN)\b.*\x00ENFORCED\b`), "[NOT] ENFORCED"},
	{regexp.MustCompile(`(?i)\bALTER\s+CONSTRAINT\s+\S+\s+\x00INHERIT\b`), "ALTER CONSTRAINT ... INHERIT"},
	{regexp.MustCompile(`(?is)\bALWAYS\s+AS\s*\(.*\)\s*\x00(VIRTUAL\b|[,);]|$)`), "a virtual generated column"},
	{regexp.MustCompile(`(?is)\b(VACUUM|ANALY[SZ]E)\b[^;]*\x00ONLY\b`), "ONLY in VACUUM or ANALYZE"},
	{regexp.MustCompile(`(?i)\x00WITHOUT\s+OVERLAPS\b`), "WITHOUT OVERLAPS"},
	{regexp.MustCompile(`(?i),\s*PERIOD\s+\x00[\pL"]`), "PERIOD in a foreign key"},
	{regexp.MustCompile(`(?is)\bTABLE\b.*([(,]|\bADD|\bCONSTRAINT\s+\S+)\s*\x00NOT\s+NULL\s+[\pL"]`), "NOT NULL as a table constraint"},
	{regexp.MustCompile(`(?i)\bNOT\s+NULL\s+\x00NO\s+INHERIT\b`), "NO INHERIT"},
}

// syntaxError converts the parser's error about text.
func syntaxError(err error, text string) *sqlerr.Error {
	e, ok := errors.AsType[*parser.Error](err)
	if !ok {
		return errTooDeep() // only the tree's depth can make its decoding fail
	}
	offset := byteOffset(text, e.Cursorpos-1)
	before, rest := text[:max(offset, 0)], text[max(offset, 0):]
	if strings.HasPrefix(e.Message, "syntax error") {
		marked := before + "\x00" + rest
		for _, s := range newerSyntax {
			if s.text.MatchString(marked) {
				return sqlerr.Unsupported("%s", s.feature).At(offset)
			}
		}
	}
	return sqlerr.New(errorCode(e.Message, rest), "%s", e.Message).At(offset)
}

// errorCode returns the SQLSTATE of a message about the start of text.
func errorCode(message, text string) sqlerr.Code {
	if strings.Contains(message, " at or near ") {
		return sqlerr.SyntaxError
	}
	if message == "invalid Unicode escape" && (strings.HasPrefix(text, `\u`) || strings.HasPrefix(text, `\U`)) {
		return sqlerr.InvalidEscapeSequence // in E'...'; in U&'...' it is a syntax error
	}
	for _, e := range grammarErrors {
		if e.message.MatchString(message) {
			return e.code
		}
	}
	return sqlerr.SyntaxError
}

// checkParams rejects $1a and numbers that overflow. PostgreSQL does, but the
// library's scanner does not.
func checkParams(sql string) *sqlerr.Error {
	if !strings.Contains(sql, "$") {
		return nil
	}
	for rest := sql; rest != ""; {
		start := len(sql) - len(rest)
		rest = afterToken(rest)
		token := sql[start : len(sql)-len(rest)]
		if len(token) < 2 || token[0] != '$' || !isDigit(token[1]) {
			continue
		}
		if rest != "" && isLetter(rest[0]) {
			junk := rest[:len(rest)-len(skipWhile(rest, func(c byte) bool { return isLetter(c) || isDigit(c) }))]
			return sqlerr.New(sqlerr.SyntaxError, `trailing junk after parameter at or near "%s"`, token+junk).At(int32(start))
		}
		if _, err := strconv.ParseInt(token[1:], 10, 32); err != nil {
			return sqlerr.New(sqlerr.SyntaxError, `parameter number too large at or near "%s"`, token).At(int32(start))
		}
	}
	return nil
}

// byteOffset returns where the character numbered chars, from zero, begins.
func byteOffset(text string, chars int) int32 {
	if chars < 0 {
		return -1
	}
	for offset := range text {
		if chars == 0 {
			return int32(offset)
		}
		chars--
	}
	return int32(len(text))
}
