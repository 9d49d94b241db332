package heatmap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"pgmosaic/internal/sqlerr"
)

// Grid is a mosaic that is ready to be drawn.
type Grid struct {
	title  string
	x, y   axis
	aspect float64   // width over height of the picture
	isMap  bool      // so the aspect ratio must be kept
	values []float64 // row by row from the bottom; NaN where there is none
	legend legend
}

// outside is the level below the last row, where an odd number of rows leaves half a line.
const outside = -1

// level is from 0 to 1, or NaN for an empty cell.
func (g *Grid) level(column, row int) float64 {
	if row < 0 {
		return outside
	}
	value := g.values[row*g.x.cells+column]
	if math.IsNaN(value) {
		return value
	}
	return g.legend.level(value)
}

// Fetch computes the mosaic of the rows whose coordinates are both finite.
func Fetch(ctx context.Context, conn *pgx.Conn, r Request) (*Grid, error) {
	value := cmp.Or(r.Value, "count(*)")
	g := &Grid{title: fmt.Sprintf("%s of %s", value, r.Table[len(r.Table)-1])}
	// Both queries must see the same rows.
	err := pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(pgx.Tx) error {
		if err := g.describeAxes(ctx, conn, r); err != nil {
			return err
		}
		source := fmt.Sprintf("FROM %s WHERE %s AND %s", r.Table.Sanitize(), g.x.isFinite(), g.y.isFinite())
		if r.Where != "" {
			g.title += " where " + r.Where
			source += " AND " + parenthesize(r.Where)
		}
		if err := g.fetchExtent(ctx, conn, source, r); err != nil {
			return err
		}
		return g.fetchCells(ctx, conn, source, value)
	})
	if err != nil {
		return nil, err
	}
	g.title = strings.Join(strings.Fields(g.title), " ")
	g.legend, err = newLegend(g.values, r.Scale)
	return g, err
}

// parenthesize allows for SQL that ends in a comment.
func parenthesize(sql string) string { return "(" + sql + "\n)" }

func (g *Grid) describeAxes(ctx context.Context, conn *pgx.Conn, r Request) error {
	g.x.name, g.y.name = r.X, r.Y
	described, err := conn.PgConn().Prepare(ctx, "", "SELECT * FROM "+r.Table.Sanitize(), nil)
	if err != nil {
		return err
	}
	return cmp.Or(g.x.findType(described.Fields), g.y.findType(described.Fields))
}

func (g *Grid) fetchExtent(ctx context.Context, conn *pgx.Conn, source string, r Request) error {
	var count int64
	var left, right, bottom, top pgtype.Float8
	err := conn.QueryRow(ctx, fmt.Sprintf("SELECT count(*), %s, %s %s", g.x.extent(), g.y.extent(), source)).Scan(&count, &left, &right, &bottom, &top)
	if err != nil {
		return err
	}
	if count == 0 {
		return errors.New("there is nothing to draw: no row with both coordinates was found")
	}
	e := extent{count, left.Float64, right.Float64, bottom.Float64, top.Float64}
	columns, rows := r.size(e)
	g.aspect, g.isMap = float64(columns)/float64(rows), r.drawsMap(e)
	return cmp.Or(g.x.divide(e.left, e.right, columns), g.y.divide(e.bottom, e.top, rows))
}

func (g *Grid) fetchCells(ctx context.Context, conn *pgx.Conn, source, aggregate string) error {
	g.values = make([]float64, g.x.cells*g.y.cells)
	for i := range g.values {
		g.values[i] = math.NaN()
	}
	var column, row int
	var value pgtype.Float8
	rows, _ := conn.Query(ctx, fmt.Sprintf("SELECT %s, %s, %s::float8 %s GROUP BY 1, 2", g.x.cell(), g.y.cell(), parenthesize(aggregate), source))
	_, err := pgx.ForEachRow(rows, []any{&column, &row, &value}, func() error {
		if column < 1 || column > g.x.cells || row < 1 || row > g.y.cells {
			return errors.New("the rows changed between two queries: is the filter volatile?")
		}
		if value.Valid && !math.IsInf(value.Float64, 0) {
			g.values[(row-1)*g.x.cells+column-1] = value.Float64
		}
		return nil
	})
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Code == string(sqlerr.GroupingError) {
		return fmt.Errorf("the value of a cell must be an aggregate, such as avg(%s): %w", aggregate, err)
	}
	return err
}
