package explore

import (
	"context"
	"fmt"
	"math"
	"strings"

	"pgmosaic/internal/types"
)

const (
	nearestRows    = 5
	maxRadius      = 4096 // pixels
	maxValueLength = 200  // bytes
)

// neighbours are the rows nearest to a place on the screen, nearest first.
type neighbours struct {
	statement
	Rows []neighbour `json:"rows"`
}

type neighbour struct {
	At     [2]float64 `json:"at"`     // in the plane
	Values []*string  `json:"values"` // of every column
}

// nearest measures in pixels, whose width and height in the plane are given, since two plain
// axes have no common unit. It widens a square until the circle in it holds enough rows.
func (t *table) nearest(ctx context.Context, at, pixel [2]float64, conditions []string) (n neighbours, err error) {
	var outputs, squares []string
	for i, a := range t.plane.axes {
		size := a.toStored(at[i]+pixel[i]/2) - a.toStored(at[i]-pixel[i]/2)
		if !(size > 0) {
			return n, badRequest("a pixel must have a width and a height")
		}
		outputs = append(outputs, a.number(a.sql))
		squares = append(squares, fmt.Sprintf("((%s - %s) / %s) ^ 2", a.number(a.sql), formatNumber(a.toStored(at[i])), formatNumber(size)))
	}
	outputs = append(outputs, strings.Join(squares, " + "))
	const firstValue = 3
	for _, c := range t.columns {
		if isPostGISType(c.typeName) {
			outputs = append(outputs, "ST_AsText("+c.sql()+")")
		} else {
			outputs = append(outputs, c.sql())
		}
	}

	for radius := 1.0; radius <= maxRadius; radius *= 4 {
		var square region
		for i := range square {
			square[i] = interval{at[i] - radius*pixel[i], at[i] + radius*pixel[i]}
		}
		sql := fmt.Sprintf("SELECT %s%s\nORDER BY 3 LIMIT %d",
			strings.Join(outputs, ", "), t.from(t.plane.contains(t.plane.toStored(square)), conditions), nearestRows)
		spent, farthest := n.Milliseconds, 0.0
		n.Rows = []neighbour{}
		n.statement, err = t.query(ctx, sql, func(r row) {
			found := neighbour{At: [2]float64{t.plane.axes[0].toPlane(r.float(0)), t.plane.axes[1].toPlane(r.float(1))}}
			for i := firstValue; i < len(r); i++ {
				found.Values = append(found.Values, shortened(r.text(i)))
			}
			n.Rows, farthest = append(n.Rows, found), math.Sqrt(r.float(2))
		})
		if n.Milliseconds += spent; err != nil || len(n.Rows) == nearestRows && farthest <= radius {
			break
		}
	}
	return n, err
}

func shortened(text *string) *string {
	if text == nil || len(*text) <= maxValueLength {
		return text
	}
	return new(types.Clip(*text, maxValueLength) + "…")
}
