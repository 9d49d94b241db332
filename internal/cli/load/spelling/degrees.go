package spelling

import (
	"regexp"
	"strconv"
	"strings"
)

// Angle is a longitude or a latitude.
type Angle struct {
	Valid      bool
	Degrees    float64 // negative in the south and the west
	Hemisphere byte    // N, S, E, W or zero
	Certain    bool    // it can be nothing else, whereas 60 W may be watts and 12E a seat
}

const (
	hemisphereForm = `(?i:(north|south|east|west|[nsew]))?`
	anglePartForm  = `(\d{1,3}(?:[.,]\d+)?)`
)

// angleForm captures a hemisphere or a sign; degrees, minutes and seconds; and a hemisphere.
var angleForm = regexp.MustCompile(`^` + hemisphereForm + `\p{Zs}?([-−+]?)` + anglePartForm +
	`(?:(?:\p{Zs}?[°º˚]\p{Zs}?|[: ])` + anglePartForm + `(?:(?:['′’]\p{Zs}?|[: ])` + anglePartForm + `)?(?:''|["″”'′’])?|\p{Zs}?[°º˚])?` +
	`\p{Zs}?` + hemisphereForm + `$`)

// Degrees reads -74.01, 74.01 W, W74.01, 74,01° W and 74°0'36"W.
func Degrees(text string) Angle {
	if degrees, err := strconv.ParseFloat(text, 64); err == nil {
		return Angle{Valid: -360 <= degrees && degrees <= 360, Degrees: degrees}
	}
	match := angleForm.FindStringSubmatch(text)
	if match == nil {
		return Angle{}
	}
	hemisphere, sign, hasMinutes := match[1]+match[6], match[2], match[4] != ""
	hasMark := strings.ContainsAny(text, "°º˚")
	if hemisphere != "" && sign != "" || match[1] != "" && match[6] != "" || hasMinutes && !hasMark && hemisphere == "" {
		return Angle{}
	}
	degrees, ok := sexagesimal(match[3], match[4], match[5])
	a := Angle{Degrees: degrees, Certain: hasMark && (hasMinutes || hemisphere != "")}
	if hemisphere != "" {
		a.Hemisphere = strings.ToUpper(hemisphere)[0]
	}
	if !ok || degrees > 360 || degrees > 90 && a.IsLatitude() {
		return Angle{}
	}
	if a.Valid = true; degrees > 0 && (a.Hemisphere == 'S' || a.Hemisphere == 'W' || sign != "" && sign != "+") {
		a.Degrees = -degrees
	}
	return a
}

// IsLatitude reports whether the hemisphere is north or south.
func (a Angle) IsLatitude() bool { return a.Hemisphere == 'N' || a.Hemisphere == 'S' }

// sexagesimal adds up degrees, minutes and seconds, of which only the last given may have a fraction.
func sexagesimal(parts ...string) (degrees float64, ok bool) {
	sum, scale := 0.0, 1.0
	for i, part := range parts {
		if part == "" {
			break
		}
		n, _ := strconv.ParseFloat(strings.Replace(part, ",", ".", 1), 64) // the pattern admits nothing else
		if i > 0 {
			if scale *= 60; n >= 60 || strings.ContainsAny(parts[i-1], ".,") {
				return 0, false
			}
		}
		sum = sum*60 + n
	}
	return sum / scale, true
}
