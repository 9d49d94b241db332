// This program stores shops in pgmosaic with pgx, and asks a range, a similarity
// and a mosaic query. It replaces the table example_shops.
//
//	pgmosaic serve --data ./data &
//	go run ./examples/pgx postgres://pgmosaic@127.0.0.1:5442/pgmosaic
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/jackc/pgx/v5"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: pgx DSN")
	}
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, dsn string) error {
	conn, err := pgx.Connect(ctx, dsn)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if err := createShops(ctx, conn); err != nil {
		return err
	}

	var count int
	err = conn.QueryRow(ctx, `SELECT count(*) FROM example_shops WHERE x BETWEEN $1 AND $2 AND y < $3`, 10, 19, 5).Scan(&count)
	if err != nil {
		return err
	}
	fmt.Println("in the rectangle:", count)

	rows, _ := conn.Query(ctx, `SELECT id FROM example_shops ORDER BY point(x, y) <-> point($1, $2) LIMIT 3`, 41.9, 7.2)
	nearest, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	if err != nil {
		return err
	}
	fmt.Println("nearest:", nearest)

	var column, row int
	var sales float64
	rows, _ = conn.Query(ctx, `
		SELECT width_bucket(x, 0, 100, 2), width_bucket(y, 0, 100, 2), sum(sales)
		FROM example_shops GROUP BY 1, 2 ORDER BY 1, 2`)
	_, err = pgx.ForEachRow(rows, []any{&column, &row, &sales}, func() error {
		fmt.Printf("cell %d,%d: %.0f\n", column, row, sales)
		return nil
	})
	return err
}

// createShops puts a shop on every point of a 100 x 100 grid.
func createShops(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, `
		DROP TABLE IF EXISTS example_shops;
		CREATE TABLE example_shops (id bigint PRIMARY KEY, x float8, y float8, sales float8);
		CREATE INDEX ON example_shops USING artree (x, y) INCLUDE (sales)`)
	if err != nil {
		return err
	}
	_, err = conn.CopyFrom(ctx, pgx.Identifier{"example_shops"}, []string{"id", "x", "y", "sales"},
		pgx.CopyFromSlice(100*100, func(i int) ([]any, error) {
			x, y := i%100, i/100
			return []any{i, x, y, x + y}, nil
		}))
	return err
}
