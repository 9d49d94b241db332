package e2e

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// This is what JDBC makes of {? = call upper(?)}.
func TestVoidParameterIsNoArgument(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	const voidOID = 2278
	for _, conn := range []*pgx.Conn{p.postgres, p.sidecar} {
		result := conn.PgConn().ExecParams(t.Context(), "select * from upper($1, $2) as result",
			[][]byte{[]byte("null"), []byte("a")}, []uint32{voidOID, pgtype.VarcharOID}, nil, nil).Read()
		if result.Err != nil || string(result.Rows[0][0]) != "A" {
			t.Errorf("port %d: got %q, %v", conn.Config().Port, result.Rows, result.Err)
		}
	}
}
