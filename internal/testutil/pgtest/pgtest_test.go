package pgtest

import "testing"

func TestMain(m *testing.M) { Main(m) }

func TestEachDatabaseIsFreshAndHasCube(t *testing.T) {
	for range 2 {
		conn := Connect(t)
		Exec(t, conn, "CREATE TABLE t (c cube); INSERT INTO t VALUES ('(3, 4)')")
		var total float64
		if err := conn.QueryRow(t.Context(), "SELECT sum(c <-> '(0, 0)') FROM t").Scan(&total); err != nil || total != 5 {
			t.Errorf("got %v, %v; want 5", total, err)
		}
	}
}
