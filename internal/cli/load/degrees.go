package load

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"pgmosaic/internal/cli/load/spelling"
)

var (
	degreesHeading = regexp.MustCompile(`(^|[^a-z])(lat|lon|lng|long)\d*($|[^a-z])|latitude|longitude`)
	// What watts, newtons and siemens measure.
	physicsHeading = regexp.MustCompile(`power|watt|consumption|output|tdp|force|thrust|conductance`)
)

// maxStrayAngles is how many other values end the search for angles in a column.
const maxStrayAngles = 10

// angleStats decides whether a column holds longitudes or latitudes that are not plain numbers.
type angleStats struct {
	count       int64
	failure     example // the first value that is no angle
	first       example // with a hemisphere or with minutes
	negative    example // in the south or the west
	hemispheres string  // each that occurs, once
	certain     bool
	fractions   bool
}

func (s *angleStats) observe(w example) {
	a := spelling.Degrees(w.text)
	if !a.Valid {
		s.failure.keepFirst(w)
		return
	}
	s.count++
	if a.Hemisphere == 0 && !a.Certain {
		return
	}
	s.first.keepFirst(w)
	s.certain, s.fractions = s.certain || a.Certain, s.fractions || a.Degrees != math.Trunc(a.Degrees)
	if a.Hemisphere == 0 || strings.HasSuffix(w.text, " s") { // more likely seconds
		return
	}
	if a.Degrees < 0 {
		s.negative.keepFirst(w)
	}
	if strings.IndexByte(s.hemispheres, a.Hemisphere) < 0 {
		s.hemispheres += string(a.Hemisphere)
	}
}

// along reports whether the column has fractions of a degree, in no other hemispheres than these two.
func (s *angleStats) along(axis string) bool {
	return s.fractions && s.hemispheres != "" && strings.Trim(s.hemispheres, axis) == ""
}

// chooseDegrees sets c.inDegrees. It fails where dropping a letter as a unit might lose a sign.
func (l *loader) chooseDegrees(c *column) error {
	angles, hasUnit := &c.angles, c.unit != "" && c.numbers.parsed == c.values
	switch named := degreesHeading.MatchString(c.Name); {
	case l.Hemispheres == "no":
	case angles.count < c.values || !angles.first.exists():
		if named && hasUnit && len(c.unit) == 1 && 'A' <= c.unit[0] && c.unit[0] <= 'Z' {
			return c.errorAt(c.first.position, fmt.Errorf("%q may name a hemisphere, but the column is not all degrees with one of N, S, E and W: "+
				"give --type %s=text to keep it, or --hemispheres no to drop the letter", c.first.text, c.Name))
		}
	case l.Hemispheres == "yes" || named || angles.certain:
		c.inDegrees = true
	case physicsHeading.MatchString(c.Name):
	case l.pairsAsDegrees(c, "NS", "EW") || l.pairsAsDegrees(c, "EW", "NS"):
		c.inDegrees = true
	case hasUnit && angles.negative.exists():
		return c.errorAt(angles.negative.position, fmt.Errorf("%q could be negative degrees, or a number with a unit: give --hemispheres yes or --hemispheres no", angles.negative.text))
	}
	return nil
}

// pairsAsDegrees reports whether a column has both hemispheres of an axis, or another column has the other axis.
func (l *loader) pairsAsDegrees(c *column, axis, otherAxis string) bool {
	return c.angles.along(axis) && (len(c.angles.hemispheres) == 2 || slices.ContainsFunc(l.columns, func(other *column) bool {
		return other.angles.count == other.values && other.angles.along(otherAxis) && !physicsHeading.MatchString(other.Name)
	}))
}
