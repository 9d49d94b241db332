package datetime

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for hosts that have no zone database

	"pgmosaic/internal/sqlerr"
)

// maxOffsetSeconds bounds a zone's offset, as in PostgreSQL, to under a week.
const maxOffsetSeconds = 168 * 3600

// LoadZone reads the TimeZone setting: hours east of Greenwich, INTERVAL '...',
// a name from the zone database in any case, or a POSIX rule. The zone's String
// is the setting's canonical spelling.
func LoadZone(setting string) (*time.Location, bool) {
	if hours, err := strconv.ParseFloat(setting, 64); err == nil {
		if !(math.Abs(hours*3600) < maxOffsetSeconds) {
			return nil, false
		}
		return fixedZone(int(hours * 3600)), true
	}
	if rest, ok := strings.CutPrefix(strings.ToLower(setting), "interval"); ok {
		iv, err := ParseInterval(strings.Trim(rest, " '"), AllFields)
		seconds := iv.Micros / Second
		if err != nil || !iv.IsFinite() || iv.Months != 0 || iv.Days != 0 || max(seconds, -seconds) >= maxOffsetSeconds {
			return nil, false
		}
		return fixedZone(int(seconds)), true
	}
	return namedZone(setting)
}

// LookupZone reads the zone of AT TIME ZONE: an abbreviation, a name from the
// zone database, or a POSIX rule. session is the session's zone.
func LookupZone(name string, session *time.Location) (*time.Location, error) {
	if a, ok := lookupAbbreviation(strings.ToLower(name), session); ok {
		return a.offsets, nil
	}
	return requireZone(name)
}

// LookupAbbreviation is LookupZone for an abbreviation alone.
func LookupAbbreviation(word string, session *time.Location) (*time.Location, bool) {
	a, ok := lookupAbbreviation(strings.ToLower(word), session)
	return a.offsets, ok
}

// LookupRules is LookupZone for date_trunc, which takes an abbreviation whose offset
// has changed for its whole zone, summer time included.
func LookupRules(name string, session *time.Location) (*time.Location, error) {
	if a, ok := lookupAbbreviation(strings.ToLower(name), session); ok {
		return a.rules, nil
	}
	return requireZone(name)
}

func requireZone(name string) (*time.Location, error) {
	if zone, ok := namedZone(name); ok {
		return zone, nil
	}
	return nil, sqlerr.New(sqlerr.InvalidParameterValue, `time zone "%s" not recognized`, name)
}

// fixedZone is named by its POSIX rule, in which the sign is reversed.
func fixedZone(secondsEast int) *time.Location {
	offset := string(appendOffset(nil, int64(secondsEast)*Second))
	west := "-"
	if secondsEast < 0 {
		west = "+"
	}
	return zoneOf("<"+offset+">"+west+offset[1:], offset, []period{{secondsEast: secondsEast}}, "")
}

var databaseZones sync.Map // lower-case name to *time.Location

var zoneName = regexp.MustCompile(`^[a-z][-+\w]{0,30}(/[-+\w]{1,30}){0,2}$`)

// namedZone keeps no part of name, which may be borrowed from a row.
func namedZone(name string) (*time.Location, bool) {
	lower := strings.ToLower(name)
	if zone, ok := databaseZones.Load(lower); ok {
		return zone.(*time.Location), true
	}
	if zoneName.MatchString(lower) && lower != "local" {
		for _, spelling := range spellings(lower) {
			if zone, err := time.LoadLocation(spelling); err == nil {
				stored, _ := databaseZones.LoadOrStore(strings.Clone(lower), zone)
				return stored.(*time.Location), true
			}
		}
	}
	return posixZone(strings.ToUpper(name))
}

// irregularCase fixes the names that do not simply capitalise each word.
var irregularCase = strings.NewReplacer(
	"-Au-", "-au-", "_Es_", "_es_", "_Of_", "_of_", "Knox_In", "Knox_IN", "Gb-", "GB-", "Us/", "US/",
	"Dumontdurville", "DumontDUrville", "Mcmurdo", "McMurdo", "Comodrivadavia", "ComodRivadavia",
	"Denoronha", "DeNoronha", "Easterisland", "EasterIsland", "Bajanorte", "BajaNorte", "Bajasur", "BajaSur",
)

// spellings lists the capitalisations to try for a name: Europe/Paris, Etc/GMT+1 or
// UTC. The zone database is case-sensitive, and cannot be listed.
func spellings(lower string) []string {
	title := []byte(lower)
	for i, c := range title {
		if isLetter(c) && (i == 0 || !isLetter(lower[i-1])) {
			title[i] = c - 'a' + 'A'
		}
	}
	area := strings.IndexByte(lower, '/') + 1
	return []string{irregularCase.Replace(string(title)), string(title[:area]) + strings.ToUpper(lower[area:])}
}

const (
	posixOffset = `([-+]?)(\d{1,3})(?::([0-5]?\d)(?::([0-5]?\d))?)?`
	posixDay    = `,(?:J?\d{1,3}|M(?:1[0-2]|[1-9])\.[1-5]\.[0-6])(?:/[-+]?\d{1,3}(?::[0-5]?\d){0,2})?`
)

// posixRule matches STD offset [DST [offset] [,start,end]].
var posixRule = regexp.MustCompile(`^(<[^<>]{0,30}>|[^-+,\d<>]{0,30})(` + posixOffset + `)` +
	`(?:(<[^<>]{1,30}>|[A-Z]{1,30})((?:` + posixOffset + `)?(?:` + posixDay + posixDay + `)?))?$`)

func posixZone(rule string) (*time.Location, bool) {
	m := posixRule.FindStringSubmatch(rule)
	if m == nil {
		return nil, false
	}
	standard, offset, sign, daylight, changes := strings.Trim(m[1], "<>"), m[2], m[3], m[7], m[8]
	seconds := 0
	for _, part := range m[4:7] {
		n, _ := strconv.Atoi(part) // a part that is left out is 0
		seconds = seconds*60 + n
	}
	if seconds >= maxOffsetSeconds {
		return nil, false
	}
	if sign != "-" {
		seconds = -seconds
	}
	footer := ""
	if daylight != "" {
		footer = fmt.Sprintf("<%s>%s<%s>%s", standard, offset, strings.Trim(daylight, "<>"), changes)
	}
	return zoneOf(strings.Clone(rule), standard, []period{{secondsEast: seconds}}, footer), true
}

// period is an offset and the Unix time from which it holds. The first of a list
// also holds for all earlier times.
type period struct {
	start       int64
	secondsEast int
}

// zoneOf makes a zone of periods and a POSIX rule, if any, for the time after them.
// Package time takes those only as a zone file (RFC 8536):
//
//	header of version 2, with all counts 0
//	header of version 2, with the numbers of changes and periods, and the abbreviation's length
//	for each change, int64 time; then for each, byte period
//	for each period, int32 offset, byte is-DST, byte abbreviation index
//	abbreviation, NUL, newline, rule, newline
func zoneOf(name, abbreviation string, periods []period, rule string) *time.Location {
	const headerSize, lastThreeCounts = 44, 12
	header := make([]byte, headerSize)
	copy(header, "TZif2")
	file := slices.Concat(header, header[:headerSize-lastThreeCounts])
	for _, n := range []int{len(periods) - 1, len(periods), len(abbreviation) + 1} {
		file = binary.BigEndian.AppendUint32(file, uint32(n))
	}
	for _, p := range periods[1:] {
		file = binary.BigEndian.AppendUint64(file, uint64(p.start))
	}
	for i := 1; i < len(periods); i++ {
		file = append(file, byte(i))
	}
	for _, p := range periods {
		file = append(binary.BigEndian.AppendUint32(file, uint32(p.secondsEast)), 0, 0)
	}
	file = fmt.Appendf(file, "%s\x00\n%s\n", abbreviation, rule)
	zone, err := time.LoadLocationFromTZData(name, file)
	if err != nil {
		panic("datetime: malformed zone file: " + err.Error())
	}
	return zone
}
