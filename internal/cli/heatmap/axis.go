package heatmap

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

const day = 24 * 60 * 60

// axis cuts a column's values into equal cells. Times are seconds since 1970.
type axis struct {
	name   string
	isTime bool
	unit   float64 // the distance between neighbouring values; zero if they are continuous

	low, high float64
	cells     int
}

func (a *axis) findType(columns []pgconn.FieldDescription) error {
	var names []string
	for _, column := range columns {
		if column.Name == a.name {
			return a.setType(column.DataTypeOID)
		}
		names = append(names, column.Name)
	}
	return fmt.Errorf("column %s does not exist: the table has %s", a.column(), strings.Join(names, ", "))
}

func (a *axis) setType(oid uint32) error {
	switch oid {
	case pgtype.Float4OID, pgtype.Float8OID, pgtype.NumericOID:
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID:
		a.unit = 1
	case pgtype.TimestampOID, pgtype.TimestamptzOID:
		a.isTime = true
	case pgtype.DateOID:
		a.isTime, a.unit = true, day
	default:
		return fmt.Errorf("column %s cannot be an axis: choose a column of numbers, dates or timestamps", a.column())
	}
	return nil
}

// divide covers the values from lowest to highest. Cells of whole numbers are a
// whole number wide, or they would hold unequal shares and draw stripes.
func (a *axis) divide(lowest, highest float64, cells int) error {
	a.cells = cells
	switch span := highest - lowest; {
	case a.unit > 0:
		values := span/a.unit + 1
		perCell := math.Ceil(values / float64(cells))
		a.cells = int(math.Ceil(values / perCell))
		a.low = lowest - a.unit/2
		a.high = a.low + float64(a.cells)*perCell*a.unit
	case span == 0:
		a.low, a.high, a.cells = lowest-0.5, highest+0.5, 1
	default:
		// The upper bound is exclusive.
		a.low, a.high = lowest, highest+span*1e-9
	}
	a.high = max(a.high, math.Nextafter(highest, math.Inf(1)))
	if math.IsInf((a.high-a.low)*float64(a.cells), 0) {
		return fmt.Errorf("column %s runs from %g to %g, which is too far to draw: filter the rows", a.column(), lowest, highest)
	}
	return nil
}

// position is 0 at the low end and 1 at the high one.
func (a *axis) position(value float64) float64 { return (value - a.low) / (a.high - a.low) }

// The methods below give SQL.

func (a *axis) column() string { return pgx.Identifier{a.name}.Sanitize() }

func (a *axis) number(sql string) string {
	if a.isTime {
		return "extract(epoch FROM " + sql + ")::float8"
	}
	return sql + "::float8"
}

// isFinite also rules out NaN, which sorts above infinity.
func (a *axis) isFinite() string {
	if a.unit > 0 && !a.isTime {
		return fmt.Sprintf("%s <= %d", a.column(), int64(math.MaxInt64)) // IS NOT NULL, as a range that an index takes
	}
	return fmt.Sprintf("%s > '-infinity' AND %[1]s < 'infinity'", a.column())
}

func (a *axis) extent() string {
	return a.number("min("+a.column()+")") + ", " + a.number("max("+a.column()+")")
}

func (a *axis) cell() string {
	literal := func(f float64) string { return "'" + strconv.FormatFloat(f, 'g', -1, 64) + "'::float8" }
	return fmt.Sprintf("width_bucket(%s, %s, %s, %d)", a.number(a.column()), literal(a.low), literal(a.high), a.cells)
}
