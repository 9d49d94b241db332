package e2e

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/lib/pq"

	"pgmosaic/internal/testutil/pgtest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sqlState returns the code of a server's error, from either driver.
func sqlState(err error) string {
	var coded interface{ SQLState() string }
	if errors.As(err, &coded) {
		return coded.SQLState()
	}
	return fmt.Sprint("no SQLSTATE in ", err)
}

func wantState(t *testing.T, err error, want string) {
	t.Helper()
	if got := sqlState(err); got != want {
		t.Errorf("got %s (%v), want %s", got, err, want)
	}
}

const createReadings = `CREATE TABLE readings (id bigint PRIMARY KEY, ok bool, x float8, name text, at timestamptz, raw bytea, tags text[], place point)`

type reading struct {
	ID    int64
	OK    bool
	X     *float64
	Name  string
	At    time.Time
	Raw   []byte
	Tags  []string
	Place pgtype.Point
}

var readingColumns = []string{"id", "ok", "x", "name", "at", "raw", "tags", "place"}

func newReading(id int) reading {
	r := reading{
		ID: int64(id), OK: id%2 == 0, Name: fmt.Sprintf("it's \"%d\"\t\\é", id), At: time.Unix(1_800_000_000+int64(id), 123_456_000),
		Raw: []byte{0, byte(id), 255}, Tags: []string{"a,b", ""}, Place: pgtype.Point{P: pgtype.Vec2{X: 0.1, Y: float64(id)}, Valid: true},
	}
	if id%3 > 0 {
		r.X = new(float64(id) / 3)
	}
	return r
}

func (r reading) values() []any { return []any{r.ID, r.OK, r.X, r.Name, r.At, r.Raw, r.Tags, r.Place} }

func wantReadings(t *testing.T, conn *pgx.Conn, count int) {
	t.Helper()
	rows, _ := conn.Query(t.Context(), "SELECT * FROM readings WHERE id >= $1 ORDER BY id", 0)
	got, err := pgx.CollectRows(rows, pgx.RowToStructByPos[reading])
	if err != nil || len(got) != count {
		t.Fatalf("got %d readings and %v, want %d", len(got), err, count)
	}
	for id, r := range got {
		if !reflect.DeepEqual(r, newReading(id)) {
			t.Fatalf("got %+v, want %+v", r, newReading(id))
		}
	}
}

func TestPgxInEveryQueryMode(t *testing.T) {
	t.Parallel()
	server := startSidecar(t)
	const insert = "INSERT INTO readings VALUES ($1, $2, $3, $4, $5, $6, $7, $8)"
	for _, mode := range []string{"cache_statement", "cache_describe", "describe_exec", "exec", "simple_protocol"} {
		t.Run(mode, func(t *testing.T) {
			ctx, conn := t.Context(), pgtest.Dial(t, server.DSN()+"&default_query_exec_mode="+mode)
			must(t, conn.Ping(ctx))
			pgtest.Exec(t, conn, "DROP TABLE IF EXISTS readings; "+createReadings)
			pgtest.Exec(t, conn, insert, newReading(0).values()...)

			sendBatch := func(ids ...int) error {
				var batch pgx.Batch
				for _, id := range ids {
					batch.Queue(insert, newReading(id).values()...)
				}
				return conn.SendBatch(ctx, &batch).Close()
			}
			must(t, sendBatch(1, 2))
			wantState(t, sendBatch(3, 0, 4), "23505")
			wantReadings(t, conn, 3)

			must(t, pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.Serializable}, func(tx pgx.Tx) error {
				wantState(t, pgx.BeginFunc(ctx, tx, func(pgx.Tx) error { return sendBatch(9, 1) }), "23505")
				return sendBatch(3)
			}))
			copied, err := conn.CopyFrom(ctx, pgx.Identifier{"readings"}, readingColumns,
				pgx.CopyFromSlice(2000, func(i int) ([]any, error) { return newReading(4 + i).values(), nil }))
			if err != nil || copied != 2000 {
				t.Fatalf("copied %d rows: %v", copied, err)
			}
			wantReadings(t, conn, 2004)
		})
	}
	server.restart(t)
	wantReadings(t, server.connect(t), 2004)
}

func TestPgxPool(t *testing.T) {
	t.Parallel()
	pool, err := pgxpool.New(t.Context(), startSidecar(t).DSN()+"&pool_max_conns=6")
	must(t, err)
	defer pool.Close()
	_, err = pool.Exec(t.Context(), "CREATE TABLE hits (n int); INSERT INTO hits VALUES (0)")
	must(t, err)

	const clients, rounds = 12, 10
	var group sync.WaitGroup
	for range clients {
		group.Go(func() {
			impatient, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
			defer cancel()
			if _, err := pool.Exec(impatient, "SELECT pg_sleep(3600)"); !pgconn.Timeout(err) && !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("got %v, want a timeout", err)
			}
			for range rounds {
				if _, err := pool.Exec(t.Context(), "UPDATE hits SET n = n + $1", 1); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	var hits int
	if err := pool.QueryRow(t.Context(), "SELECT n FROM hits").Scan(&hits); err != nil || hits != clients*rounds {
		t.Errorf("got %d hits and %v, want %d", hits, err, clients*rounds)
	}
}

func openPq(t *testing.T, dsn string) *sql.DB {
	t.Helper()
	db, err := sql.Open("postgres", dsn)
	must(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

func TestLibPq(t *testing.T) {
	t.Parallel()
	server := startSidecar(t)
	ctx, db := t.Context(), openPq(t, server.DSN())
	_, err := db.ExecContext(ctx, createReadings)
	must(t, err)

	copyIn := func(from, to int) error {
		tx, err := db.BeginTx(ctx, nil)
		must(t, err)
		stmt, err := tx.PrepareContext(ctx, pq.CopyIn("readings", readingColumns...)) //nolint:staticcheck // what programs in use call
		must(t, err)
		for id := from; id < to && err == nil; id++ {
			r := newReading(id)
			_, err = stmt.ExecContext(ctx, r.ID, r.OK, r.X, r.Name, r.At, r.Raw, pq.Array(r.Tags), r.Place)
		}
		if err = errors.Join(err, stmt.Close()); err != nil {
			return errors.Join(err, tx.Rollback())
		}
		return tx.Commit()
	}
	must(t, copyIn(0, 2000))
	wantState(t, copyIn(1999, 4000), "23505")
	wantReadings(t, server.connect(t), 2000)

	var got reading
	want := newReading(7)
	must(t, db.QueryRowContext(ctx, "SELECT id, name, at, raw, tags FROM readings WHERE x = $1 AND at = $2", want.X, want.At).
		Scan(&got.ID, &got.Name, &got.At, &got.Raw, pq.Array(&got.Tags)))
	if got.ID != 7 || got.Name != want.Name || !got.At.Equal(want.At) || !reflect.DeepEqual([]any{got.Raw, got.Tags}, []any{want.Raw, want.Tags}) {
		t.Errorf("got %+v, want %+v", got, want)
	}

	readOnly, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	must(t, err)
	_, err = readOnly.ExecContext(ctx, "DELETE FROM readings WHERE id = $1", 1)
	wantState(t, err, "25006")
	must(t, readOnly.Rollback())
}
