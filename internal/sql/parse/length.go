package parse

import (
	"strings"

	"pgmosaic/internal/sqlerr"
)

// maxTokens bounds the memory that parsing takes, which is several hundred bytes
// a token. Much of it is taken in C, where running out ends the process.
const maxTokens = 1_000_000

func checkLength(sql string) error {
	if len(sql) <= maxTokens || countTokens(sql) <= maxTokens {
		return nil
	}
	return sqlerr.New(sqlerr.StatementTooComplex, "statement is too long").
		WithDetail("A query string is limited to %d tokens.", maxTokens).WithHint("Send many rows through COPY.")
}

// countTokens never gives fewer than the scanner would, and allocates nothing.
// It counts each character of an operator.
func countTokens(sql string) (count int) {
	for sql != "" {
		if strings.IndexByte(blanks, sql[0]) >= 0 {
			sql = sql[1:]
		} else {
			sql = afterToken(sql)
			count++
		}
	}
	return count
}
