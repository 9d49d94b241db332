package session

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
)

// registers is the model of a table (k PRIMARY KEY, v), in which 0 stands for no row.
type registers [4]int

// transfer is a transaction of the model. It returns the rows that its SQL does.
type transfer struct {
	sql   string
	apply func(*registers) []int
}

// Every statement that changes a key is decided under that key's lock, and returns what it
// found. An UPDATE that finds no row is left out: at READ COMMITTED it can miss a row that
// was deleted and inserted again.
func randomTransfer(random *rand.Rand, level string) transfer {
	const upsert = "INSERT INTO t VALUES (%d, %d) ON CONFLICT (k) DO UPDATE SET v = t.v + excluded.v RETURNING v"
	k, other, n := random.IntN(2), 2+random.IntN(2), 1+random.IntN(100)
	switch kind := random.IntN(6); {
	case kind == 0:
		return transfer{"SELECT coalesce(v, 0) FROM generate_series(0, 3) k LEFT JOIN t USING (k) ORDER BY k", func(r *registers) []int { return r[:] }}
	case kind == 1:
		return transfer{fmt.Sprintf("DELETE FROM t WHERE k = %d RETURNING v", k), func(r *registers) []int {
			defer func() { r[k] = 0 }()
			return []int{r[k]}
		}}
	case kind == 2:
		return transfer{fmt.Sprintf("UPDATE t SET v = v + %d WHERE k = %d RETURNING v", n, other), func(r *registers) []int {
			r[other] += n
			return []int{r[other]}
		}}
	case kind == 3 && level == "serializable": // write skew, unless reads are protected
		return transfer{fmt.Sprintf("UPDATE t SET v = (SELECT v + 1 FROM t WHERE k = %d) WHERE k = %d RETURNING v", 5-other, other), func(r *registers) []int {
			r[other] = r[5-other] + 1
			return []int{r[other]}
		}}
	default:
		return transfer{fmt.Sprintf(upsert+"; "+upsert, k, n, other, n), func(r *registers) []int {
			r[k], r[other] = r[k]+n, r[other]+n
			return []int{r[k], r[other]}
		}}
	}
}

func TestHistoriesAreLinearizable(t *testing.T) {
	t.Parallel()
	model := porcupine.Model{
		Init: func() any { return registers{0, 0, 1, 1} },
		Step: func(state, input, output any) (bool, any) {
			r := state.(registers)
			return slices.Equal(input.(transfer).apply(&r), output.([]int)), r
		},
	}
	for _, level := range isolationLevels {
		t.Run(level, func(t *testing.T) {
			t.Parallel()
			dsn := startServer(t, serverOptions{}).dsn()
			connect(t, dsn).exchange(simple("CREATE TABLE t (k int PRIMARY KEY, v int); INSERT INTO t VALUES (2, 1), (3, 1)"))
			var histories [6][]porcupine.Operation
			var clients sync.WaitGroup
			start := time.Now()
			for i := range histories {
				c, random := connect(t, dsn), rand.New(rand.NewPCG(uint64(i), 7))
				clients.Go(func() {
					for range 6 * *rounds {
						tr, called := randomTransfer(random, level), time.Since(start)
						if rows := runTransfer(c, tr, level); len(rows) > 0 {
							histories[i] = append(histories[i], porcupine.Operation{
								ClientId: i, Input: tr, Call: int64(called), Output: rows, Return: int64(time.Since(start)),
							})
						}
					}
				})
			}
			clients.Wait()
			if history := slices.Concat(histories[:]...); len(history) < *rounds || !porcupine.CheckOperations(model, history) {
				t.Errorf("the %d transactions that committed are too few, or have no serial order", len(history))
			}
		})
	}
}

// runTransfer returns no rows for a transaction that failed, as it may only above READ COMMITTED.
func runTransfer(c *client, tr transfer, level string) (rows []int) {
	for _, answer := range c.exchange(simple("BEGIN ISOLATION LEVEL " + level + "; " + tr.sql + "; COMMIT")) {
		var n int
		if _, err := fmt.Sscanf(answer, "row %d", &n); err == nil {
			rows = append(rows, n)
		}
		if strings.HasPrefix(answer, "ERROR") {
			if level == "read committed" || answer != "ERROR 40001" {
				c.tb.Errorf("%s: %s", tr.sql, answer)
			}
			c.exchange(simple("ROLLBACK"))
			return nil
		}
	}
	return rows
}

func TestHotRowsNeverFail(t *testing.T) {
	t.Parallel()
	const clients, transactions = 8, 40
	dsn := startServer(t, serverOptions{}).dsn()
	observer := connect(t, dsn)
	observer.exchange(simple("CREATE TABLE t (k int PRIMARY KEY, v int); INSERT INTO t SELECT k, 0 FROM generate_series(0, 9) k"))
	var running sync.WaitGroup
	for i := range clients {
		c, random := connect(t, dsn), rand.New(rand.NewPCG(uint64(i), 9))
		running.Go(func() {
			for range transactions {
				c.want("BEGIN", "BEGIN", "ready T")
				c.want(fmt.Sprint("UPDATE t SET v = v + 1 WHERE k = ", random.IntN(5)), "UPDATE 1", "ready T")
				c.want(fmt.Sprint("UPDATE t SET v = v + 1 WHERE k = ", 5+random.IntN(5)), "UPDATE 1", "ready T")
				c.want("COMMIT", "COMMIT", "ready I")
			}
		})
	}
	running.Wait()
	observer.want("SELECT count(*), sum(v), (SELECT count(*) FROM pg_locks WHERE pid <> pg_backend_pid()) FROM t", fmt.Sprintf("row 10|%d|0", 2*clients*transactions), "SELECT 1", "ready I")
}
