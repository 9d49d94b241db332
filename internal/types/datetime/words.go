package datetime

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"pgmosaic/internal/sqlerr"
)

// monthByName returns the month that a lower-case word names, or 0.
func monthByName(word string) int {
	if word == "sept" {
		return int(time.September)
	}
	for m := time.January; m <= time.December; m++ {
		if isNameOrShort(word, m.String()) {
			return int(m)
		}
	}
	return 0
}

func isWeekday(word string) bool {
	for d := time.Sunday; d <= time.Saturday; d++ {
		if isNameOrShort(word, d.String()) {
			return true
		}
	}
	return slices.Contains([]string{"tues", "weds", "thur", "thurs"}, word)
}

func isNameOrShort(word, name string) bool {
	return strings.EqualFold(word, name) || strings.EqualFold(word, name[:3])
}

func (l *literal) readWord(word string) error {
	switch word {
	case "at", "on":
		return nil
	case "t", "j":
		l.prefix = word
		return nil
	case "am", "pm":
		l.pm = word == "pm"
		return l.give(meridiemPart)
	case "ad", "bc":
		l.bc = word == "bc"
		return l.give(eraPart)
	case "dst":
		if l.has(zonePart) {
			return sqlerr.Unsupported("DST after a time zone").WithHint("Use the abbreviation for summer time, or a numeric offset.")
		}
	case "allballs":
		return cmp.Or(l.setClock(0, 0), l.setZone(time.UTC))
	case "now":
		now := FromTime(l.context.Now)
		date, clock := now.Wall(l.context.Zone).Split()
		zone := time.FixedZone("", int(now.Offset(l.context.Zone)/Second))
		return cmp.Or(l.setDate(date), l.setClock(0, int64(clock)), l.setZone(zone))
	}
	if a, ok := lookupAbbreviation(word, l.context.Zone); ok {
		l.abbreviated = true
		return l.setZone(a.offsets)
	}
	if !l.timeOnly {
		if known, err := l.readDateWord(word); known {
			return err
		}
	}
	if zone, ok := namedZone(word); ok {
		return l.setZone(zone)
	}
	return errSyntax
}

var relativeDays = map[string]Date{"yesterday": -1, "today": 0, "tomorrow": 1}

func (l *literal) readDateWord(word string) (known bool, err error) {
	switch word {
	case "infinity", "+infinity":
		l.infinite, l.standsAlone = Infinity, true
		return true, l.setDate(0)
	case "-infinity":
		l.infinite, l.standsAlone = MinusInfinity, true
		return true, l.setDate(0)
	case "epoch":
		l.zone, l.standsAlone = time.UTC, true
		return true, l.setDate(UnixEpoch)
	}
	if days, ok := relativeDays[word]; ok {
		today, _ := FromTime(l.context.Now).Wall(l.context.Zone).Split()
		return true, l.setDate(today + days)
	}
	if isWeekday(word) {
		return true, l.give(weekdayPart)
	}
	month := monthByName(word)
	if month == 0 {
		return false, nil
	}
	filled := monthPart
	if l.has(monthPart) && !l.namedMonth && l.month >= 1 && l.month <= 31 {
		l.day, filled = l.month, dayPart // the 8 of "8 January" was no month after all
	}
	l.month, l.namedMonth = month, true
	return true, l.give(filled)
}
