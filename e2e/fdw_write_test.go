package e2e

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/indexes/families"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

const shopContents = "SELECT * FROM customers c FULL JOIN orders o ON o.id = c.id"

func TestFDWInsert(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	// The largest batch is cut to 65,535 parameters.
	for i, size := range []string{"1", "7", "30000"} {
		a.setOption(t, "batch_size", size)
		rows := []int{20, 100, 22000}[i]
		a.agree(t, fmt.Sprintf("INSERT INTO customers SELECT i, 'n' || i, NULL FROM generate_series(%d, %d) i", 1000*(i+1), 1000*(i+1)+rows))
	}
	a.ships(t, "INSERT INTO customers VALUES (1, 'taken'), (51, 'new'), (51, 'twice') ON CONFLICT DO NOTHING", "ON CONFLICT DO NOTHING")
	a.ships(t, "INSERT INTO customers VALUES (52, 'it''s', 'Ulm'), (2, 'taken', NULL) ON CONFLICT DO NOTHING RETURNING id, upper(name), customers::text", "RETURNING")
	a.agree(t, "INSERT INTO orders SELECT id + 3000, customer, total / 3, at FROM orders", "WITH gone AS (DELETE FROM orders WHERE id < 9 RETURNING *) INSERT INTO orders SELECT -id, customer FROM gone")

	for _, conn := range []*pgx.Conn{a.postgres, a.foreign} {
		if tag, err := conn.PgConn().CopyFrom(t.Context(), strings.NewReader("60\ttab\\there\t\\N\n61\t\tBonn\n"), "COPY customers FROM STDIN"); err != nil || tag.RowsAffected() != 2 {
			t.Errorf("COPY: %v, %v", tag, err)
		}
	}
	a.bothFail(t, "INSERT INTO customers VALUES (70, 'lost with the next'), (1, 'taken')", "23505")
	a.bothFail(t, "INSERT INTO customers (id) VALUES (70)", "23502")
	a.bothFail(t, "INSERT INTO orders VALUES (-100, 1, -1)", "23514")
	a.agree(t, shopContents)
}

func TestFDWUpdateDeleteAndTruncate(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop+"; CREATE TABLE dropped (id int)", "")
	pgtest.Exec(t, a.postgres, "CREATE TABLE chosen AS SELECT i AS id, i % 3 AS again FROM generate_series(1, 40) i")
	const local = " AND random() < 2" // keeps a statement from being shipped whole
	for _, step := range [][]string{
		{"UPDATE orders SET total = total * 2, at = NULL WHERE id % 7 = 0", "UPDATE public.orders SET total = (total *"},
		{"UPDATE orders SET id = id + 10000 WHERE id > 2900 RETURNING *", "RETURNING"},
		{"UPDATE orders o SET total = c.id FROM customers c WHERE c.id = o.customer AND c.city = 'Bonn' RETURNING o.id, c.name", "FROM public.customers"},
		{"DELETE FROM orders WHERE total > 200 RETURNING id", "DELETE FROM public.orders WHERE ((total"},
		{"DELETE FROM orders o USING customers c WHERE c.id = o.customer AND c.name = 'c7'", "USING public.customers"},
		{"UPDATE orders SET total = total + 1 WHERE id % 3 = 0" + local + " RETURNING id, total", "ctid = $1", "FOR UPDATE"},
		{"DELETE FROM orders WHERE id % 11 = 0" + local, "ctid = $1", "FOR UPDATE"},
		{"UPDATE customers c SET name = 'chosen' FROM chosen WHERE chosen.id = c.id AND again = 1", "ctid = $1"},
		{"DELETE FROM customers c USING chosen WHERE chosen.again = c.id RETURNING c.id", "ctid = $1"},
		{"UPDATE orders o SET total = length(c.name) + floor(random()) FROM customers c WHERE c.id = o.customer AND o.id < 500", "ctid = $1"},
		{"DELETE FROM orders o USING customers c LEFT JOIN orders p ON p.id = c.id * 11 WHERE c.id = o.customer AND p.id IS NULL AND o.id < 900 + floor(random())", "ctid = $1"},
	} {
		a.ships(t, step[0], step[1:]...)
		a.agree(t, shopContents)
	}
	a.bothFail(t, "UPDATE orders SET id = 1", "23505")
	a.bothFail(t, "UPDATE orders SET total = 1000 - id WHERE true"+local, "23514")

	// A local trigger makes postgres_fdw fetch and send whole rows.
	pgtest.Exec(t, a.postgres, `CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.name = upper(OLD.name); RETURN NEW; END';
		CREATE TRIGGER shout BEFORE UPDATE ON customers FOR EACH ROW EXECUTE FUNCTION shout();
		CREATE TRIGGER shout BEFORE UPDATE ON mosaic.customers FOR EACH ROW EXECUTE FUNCTION shout()`)
	a.ships(t, "UPDATE customers SET city = 'Ulm' WHERE id > 30", "name = $")
	a.agree(t, shopContents, "BEGIN", "TRUNCATE orders, customers", shopContents, "ROLLBACK", shopContents,
		"TRUNCATE orders RESTART IDENTITY CASCADE", "INSERT INTO orders VALUES (1)", shopContents)

	pgtest.Exec(t, a.sidecar, "DROP TABLE dropped")
	wantCode(t, "a dropped table", refusal(t, a.foreign, "TRUNCATE dropped"), "42P01")
}

func TestFDWSavepoints(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	a.agree(t, "BEGIN", "SAVEPOINT before_first_use", "DELETE FROM orders WHERE id > 100", "SAVEPOINT a", "UPDATE orders SET total = 0",
		"SAVEPOINT b", "TRUNCATE customers", shopContents, "ROLLBACK TO b", shopContents, "INSERT INTO customers VALUES (51, 'kept')", "RELEASE b", "SAVEPOINT c")
	a.bothFail(t, "INSERT INTO customers VALUES (52, 'lost'), (51, 'taken')", "23505")
	a.agree(t, "ROLLBACK TO c", shopContents, "ROLLBACK TO a", shopContents, `DO $$ BEGIN
		FOR i IN 45..55 LOOP
			BEGIN INSERT INTO customers VALUES (i, 'looped'); EXCEPTION WHEN unique_violation THEN UPDATE customers SET city = 'again' WHERE id = i; END;
		END LOOP; END $$`)
	wantRows(t, a.sidecar, "SELECT count(*) FROM orders", "3000")
	a.agree(t, "COMMIT", shopContents)
	a.same(t, shopContents)
}

func TestFDWIsolation(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	const first = "SELECT total FROM orders WHERE id = 1"
	for _, level := range []string{"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"} {
		t.Run(level, func(t *testing.T) {
			// postgres_fdw keeps one remote snapshot, whatever the local level.
			begin := "BEGIN ISOLATION LEVEL " + level + "; "
			pgtest.Exec(t, a.sidecar, "UPDATE orders SET total = 1 WHERE id < 3")
			wantRows(t, a.foreign, begin+first, "1.00")
			pgtest.Exec(t, a.sidecar, "UPDATE orders SET total = 2 WHERE id = 1")
			wantRows(t, a.foreign, first, "1.00")
			lostUpdate := "UPDATE orders SET total = total + 10 WHERE id = 1; COMMIT"
			wantCode(t, lostUpdate, refusal(t, a.foreign, lostUpdate), "40001")
			wantRows(t, a.foreign, "ROLLBACK; "+first, "2.00")

			// Each of two transactions writes the row that the other has read.
			other := a.dialForeign(t)
			pgtest.Exec(t, a.foreign, begin+first+"; UPDATE orders SET total = 5 WHERE id = 2")
			pgtest.Exec(t, other, begin+"SELECT total FROM orders WHERE id = 2; UPDATE orders SET total = 5 WHERE id = 1; COMMIT")
			want := "<nil>"
			if level == "SERIALIZABLE" {
				want = "40001"
			}
			if _, err := sqlcheck.Run(t.Context(), a.foreign, "COMMIT"); stateOf(err) != want {
				t.Errorf("write skew: got %v, want %s", err, want)
			}
		})
	}
}

// postgres_fdw opens a block for every statement, so it is the client that retries.
func TestFDWConcurrentIncrementsAreNotLost(t *testing.T) {
	t.Parallel()
	a := newAttached(t, "CREATE TABLE counter (n int); INSERT INTO counter VALUES (0)", "")
	var clients sync.WaitGroup
	for range 4 {
		conn := a.dialForeign(t)
		clients.Go(func() {
			for done := 0; done < 10; {
				if _, err := conn.Exec(t.Context(), "UPDATE counter SET n = n + 1"); err == nil {
					done++
				} else if stateOf(err) != "40001" {
					t.Error(err)
					return
				}
			}
		})
	}
	clients.Wait()
	wantRows(t, a.foreign, "TABLE counter", "40")
}

func TestFDWCursorsKeepTheirRows(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	a.setOption(t, "fetch_size", "10")
	const cursors = 40
	a.agree(t, "BEGIN")
	for i := range cursors {
		// The first FETCH is what declares the remote cursor.
		a.agree(t, fmt.Sprintf("DECLARE c%d NO SCROLL CURSOR FOR SELECT * FROM orders WHERE id <= 100 + %[1]d ORDER BY id", i), fmt.Sprint("FETCH 3 FROM c", i),
			fmt.Sprintf("UPDATE orders SET total = %d WHERE id %% 5 = %d", i, i%5), fmt.Sprint("DELETE FROM orders WHERE id = ", 99-i),
			fmt.Sprintf("INSERT INTO orders VALUES (-%d)", i))
	}
	a.agree(t, "SAVEPOINT s", "DELETE FROM orders", "FETCH 20 FROM c0", "ROLLBACK TO s")
	for i := range cursors {
		a.agree(t, fmt.Sprint("FETCH ALL FROM c", i))
	}
	a.agree(t, "COMMIT", shopContents)
}

func TestFDWReadsItsOwnWrites(t *testing.T) {
	t.Parallel()
	a := newAttached(t, places, "")
	searches := []string{
		"SELECT * FROM places WHERE x BETWEEN 10 AND 14 AND y BETWEEN 20 AND 24",
		"SELECT id FROM places WHERE point(x, y) <@ circle '<(12,22),2>'",
		"SELECT id, v FROM places ORDER BY point(x, y) <-> point(12.0003, 22.007), id LIMIT 15",
		"SELECT floor(x), floor(y), count(*), sum(v), min(v), max(v) FROM places WHERE x >= 10 AND x < 15 AND y >= 20 AND y < 25 GROUP BY 1, 2",
	}
	for i, family := range families.All() {
		t.Run(family.Name, func(t *testing.T) {
			definition := "DROP INDEX IF EXISTS wanted; CREATE INDEX wanted ON places USING " + family.Name + " (x, y)"
			if family.Name == "artree" {
				definition += " INCLUDE (v)"
			}
			pgtest.Exec(t, a.sidecar, definition)
			for _, write := range []string{
				"BEGIN",
				fmt.Sprintf("INSERT INTO places SELECT -i, 11 + i %% 16 / 8.0, 21 + i %% 7 / 4.0, i FROM generate_series(%d, %d) i", 100*i+1, 100*i+60),
				"UPDATE places SET x = x + 2, v = -v WHERE x BETWEEN 9 AND 11 AND y BETWEEN 20 AND 24",
				"SAVEPOINT s", "DELETE FROM places WHERE point(x, y) <@ circle '<(12,22),1>' AND random() < 2", "ROLLBACK TO s",
				"UPDATE places SET y = NULL WHERE id % 9 = 0 AND x BETWEEN 11 AND 13", "COMMIT",
			} {
				a.agree(t, write)
				a.served(t, "wanted", searches...)
			}
		})
	}
}
