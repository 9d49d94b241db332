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
		if err != nil || iv.Months != 0 || iv.Days != 0 || max(seconds, -seconds) >= maxOffsetSeconds {
			return nil, false
		}
		return fixedZone(int(seconds)), true
	}
	return namedZone(setting)
}

// LookupZone reads the zone of AT TIME ZONE: an abbreviation, a name from the
// zone database, or a POSIX rule.
func LookupZone(name string) (*time.Location, error) {
	if zone, ok := abbreviations[strings.ToLower(name)]; ok {
		return zone, nil
	}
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
	return ruleZone("<"+offset+">"+west+offset[1:], offset, secondsEast, "")
}

var databaseZones sync.Map // lower-case name to *time.Location

var zoneName = regexp.MustCompile(`^[a-z][-+\w]{0,30}(/[-+\w]{1,30}){0,2}$`)

func namedZone(name string) (*time.Location, bool) {
	lower := strings.ToLower(name)
	if zone, ok := databaseZones.Load(lower); ok {
		return zone.(*time.Location), true
	}
	if zoneName.MatchString(lower) && lower != "local" {
		for _, spelling := range spellings(lower) {
			if zone, err := time.LoadLocation(spelling); err == nil {
				databaseZones.Store(lower, zone)
				return zone, true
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
	return ruleZone(rule, standard, seconds, footer), true
}

// ruleZone hands a POSIX rule to package time, which takes one only as the
// footer of a zone file (RFC 8536):
//
//	header of version 2, with all counts 0
//	header of version 2, with one time type and its abbreviation's length
//	int32 offset, byte is-DST, byte abbreviation index, abbreviation, NUL
//	newline, rule, newline
func ruleZone(name, abbreviation string, secondsEast int, rule string) *time.Location {
	const headerSize, lastTwoCounts = 44, 8
	header := make([]byte, headerSize)
	copy(header, "TZif2")
	file := slices.Concat(header, header[:headerSize-lastTwoCounts])
	for _, n := range []int{1, len(abbreviation) + 1, secondsEast} {
		file = binary.BigEndian.AppendUint32(file, uint32(n))
	}
	file = fmt.Appendf(file, "\x00\x00%s\x00\n%s\n", abbreviation, rule)
	zone, err := time.LoadLocationFromTZData(name, file)
	if err != nil {
		panic("datetime: malformed zone file: " + err.Error())
	}
	return zone
}
