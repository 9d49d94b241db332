package indexmatch

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/builtin/earthfuncs"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// earthDistance is distance for earthdistance's earth_distance, also in the form that
// postgres_fdw sends: sec_to_gc(cube_distance(a, b)).
func (s *Spatial) earthDistance(e *expr.Expr) *Distance {
	if e.Func.Strategy == funcs.ArcOfChord {
		if e = e.Args[0]; e.Func == nil || e.Func.Strategy != funcs.EuclideanDistance || e.Args[0].Type != types.Cube {
			return nil
		}
	}
	key, outer, _, ok := s.keyAndObject(e)
	if !ok {
		return nil
	}
	return &Distance{index: s, key: key, outer: outer, metric: indexes.Euclidean, globe: earthfuncs.Radius}
}

// arcOf returns a little less than the arc of a globe that a chord spans.
func arcOf(chord, radius float64) float64 {
	return 2 * radius * math.Asin(min(chord*(1-float64Rounding.relative)/(2*radius), 1))
}

// chordOf returns a little more than the chord of an arc. No chord, even between cubes off the
// globe, gives more than half a turn.
func chordOf(arc, radius float64) float64 {
	if arc >= math.Pi*radius {
		return math.Inf(1)
	}
	return 2 * radius * math.Sin(max(arc, 0)/(2*radius)) * (1 + 2*float64Rounding.relative)
}
