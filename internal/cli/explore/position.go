package explore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// position is the column or the two columns that place a row on the map.
type position []column

func isPointType(typeName string) bool { return typeName == "point" || isPostGISType(typeName) }

func isPostGISType(typeName string) bool { return typeName == "geometry" || typeName == "geography" }

func (t *table) choosePosition(o Options) (position, error) {
	switch {
	case o.Point != "":
		c, err := t.column(o.Point)
		if err == nil && !isPointType(c.typeName) {
			err = fmt.Errorf("column %q is not a point, geometry or geography", c.name)
		}
		return position{c}, err
	case o.X != "":
		x, xErr := t.axisColumn(o.X)
		y, yErr := t.axisColumn(o.Y)
		return position{x, y}, cmp.Or(xErr, yErr)
	}
	if p := guessPosition(t.columns); p != nil {
		return p, nil
	}
	return nil, errors.New("there is nothing to draw: the table needs a column of points, or two of numbers or times")
}

func (t *table) axisColumn(name string) (column, error) {
	c, err := t.column(name)
	if err == nil && !isScalarType(c.typeName) {
		err = fmt.Errorf("column %q cannot be an axis: choose a column of numbers, dates or timestamps", name)
	}
	return c, err
}

// guessPosition takes the likeliest candidate that has an index, or else the likeliest.
func guessPosition(columns []column) position {
	var points, degrees, plain, others []position
	var scalars, indexed []column
	for _, c := range columns {
		if isPointType(c.typeName) {
			points = append(points, position{c})
		} else if isScalarType(c.typeName) && !c.isIdentifier() {
			scalars = append(scalars, c)
		}
	}
	for _, x := range scalars {
		if x.indexed {
			indexed = append(indexed, x)
		}
		for _, y := range scalars {
			if p := (position{x, y}); p.isNamedLike(longitudeWords, latitudeWords) {
				degrees = append(degrees, p)
			} else if p.isNamedLike([]string{"x", "easting"}, []string{"y", "northing"}) {
				plain = append(plain, p)
			}
		}
	}
	for _, list := range [][]column{indexed, scalars} {
		if len(list) >= 2 {
			others = append(others, list[:2])
		}
	}

	candidates := slices.Concat(degrees, points, plain, others)
	if len(candidates) == 0 {
		return nil
	}
	return candidates[max(0, slices.IndexFunc(candidates, func(p position) bool { return p[0].indexed && p[len(p)-1].indexed }))]
}

var (
	longitudeWords = []string{"lon", "lng", "long", "longitude"}
	latitudeWords  = []string{"lat", "latitude"}
	locationWords  = []string{"location", "lonlat", "lnglat", "geo", "gps", "coord", "coords", "coordinates"}

	wordOfName = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{L}+|\d+`)
)

// words splits a name such as pickup_lon or decimalLatitude.
func (c column) words() []string {
	words := wordOfName.FindAllString(c.name, -1)
	for i, word := range words {
		words[i] = strings.ToLower(word)
	}
	return words
}

// isIdentifier reports whether a column numbers the rows, and so has no distribution to show.
func (c column) isIdentifier() bool { return strings.EqualFold(c.name, "id") }

// isNamedLike reports whether two columns' names differ only in one of the given words each.
func (p position) isNamedLike(xWords, yWords []string) bool {
	x, y := p[0].words(), p[1].words()
	i := slices.IndexFunc(x, func(word string) bool { return slices.Contains(xWords, word) })
	return i >= 0 && len(x) == len(y) && slices.Contains(yWords, y[i]) &&
		slices.Equal(x[:i], y[:i]) && slices.Equal(x[i+1:], y[i+1:])
}

// suggestsDegrees goes by the names alone.
func (p position) suggestsDegrees() bool {
	if len(p) == 2 {
		return p.isNamedLike(longitudeWords, latitudeWords)
	}
	return slices.ContainsFunc(p[0].words(), func(word string) bool { return slices.Contains(locationWords, word) })
}

func (p position) coordinates() (x, y scalar) {
	if len(p) == 2 {
		x, y = p[0].scalar(), p[1].scalar()
		for _, s := range []*scalar{&x, &y} {
			if s.typeName == "float4" { // a cell's edges must not be rounded
				s.sql, s.typeName = s.number(s.sql), "float8"
			}
		}
		return x, y
	}
	name, sql := p[0].name, p[0].sql()
	return scalar{name + " x", sql + "[0]", "float8"}, scalar{name + " y", sql + "[1]", "float8"}
}

// geometryCoordinates is coordinates for one of PostGIS's types. Other shapes than points lie at their centroids.
func (t *table) geometryCoordinates(ctx context.Context, c column) (x, y scalar, srid int, err error) {
	point := c.sql()
	if c.typeName == "geography" {
		point += "::geometry"
	}
	srid, hasShapes, err := t.surveyGeometries(ctx, c, point)
	if hasShapes {
		point = "ST_Centroid(" + point + ")"
	}
	return scalar{c.name + " x", "ST_X(" + point + ")", "float8"}, scalar{c.name + " y", "ST_Y(" + point + ")", "float8"}, srid, err
}

var declaredPoint = regexp.MustCompile(`\(PointZ?M?,(\d+)\)$`)

// surveyGeometries reads every row, unless the column's type answers for them.
func (t *table) surveyGeometries(ctx context.Context, c column, geometry string) (srid int, hasShapes bool, err error) {
	if match := declaredPoint.FindStringSubmatch(c.declared); match != nil {
		srid, err = strconv.Atoi(match[1])
		return srid, false, err
	}
	var lastSRID int
	sql := fmt.Sprintf("SELECT min(ST_SRID(%s)), max(ST_SRID(%[1]s)), count(*) FILTER (WHERE ST_GeometryType(%[1]s) <> 'ST_Point')%s", geometry, t.from())
	_, err = t.query(ctx, sql, func(r row) { srid, lastSRID, hasShapes = r.int(0), r.int(1), r.int(2) > 0 })
	if err == nil && srid != lastSRID {
		err = fmt.Errorf("column %q has SRIDs from %d to %d, but a map needs one: make a view that picks or transforms them", c.name, srid, lastSRID)
	}
	return srid, hasShapes, err
}
