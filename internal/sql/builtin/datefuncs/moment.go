package datefuncs

import (
	"cmp"
	"time"

	"pgmosaic/internal/types/datetime"
)

// Moment is a date, a time of day or both, with or without an offset from UTC. Unlike a
// timestamptz it keeps its offset, as the dates and times of jsonpath do.
type Moment struct {
	HasDate, HasTime, HasZone bool

	day    datetime.Date
	clock  datetime.Time
	offset int64
}

func (m Moment) wall() datetime.Timestamp {
	return datetime.Timestamp(int64(m.day)*datetime.Day + int64(m.clock))
}

// Within gives m the offset that a zone has at that wall clock time, which is today's if m has no date.
func (m Moment) Within(zone *time.Location, now time.Time) Moment {
	if !m.HasDate {
		m.day, _ = datetime.FromTime(now).Wall(zone).Split()
	}
	if _, err := m.day.Midnight(); err == nil { // a date may lie beyond all timestamps
		m.offset = int64(m.wall() - m.wall().Instant(zone))
	}
	m.HasZone = true
	return m
}

// In returns a timestamp with an offset as the clocks of a zone show it.
func (m Moment) In(zone *time.Location) Moment {
	instant := m.wall() - datetime.Timestamp(m.offset)
	m.day, m.clock = instant.Wall(zone).Split()
	m.offset = instant.Offset(zone)
	return m
}

// Round keeps so many digits of a second.
func (m Moment) Round(digits int) Moment {
	const most = 6
	rounded, _ := datetime.Round(int64(m.clock), min(digits, most)) // it is far from overflow
	if m.clock = datetime.Time(rounded); m.HasDate && m.clock == datetime.Day {
		m.day, m.clock = m.day+1, 0
	}
	return m
}

// Compare orders two moments that agree in having a date, and in having an offset.
func (m Moment) Compare(other Moment) int {
	day, clock := m.universal()
	otherDay, otherClock := other.universal()
	order := cmp.Or(cmp.Compare(day, otherDay), cmp.Compare(clock, otherClock))
	if order == 0 && m.HasZone && !m.HasDate {
		return cmp.Compare(other.offset, m.offset) // times are equal only with equal offsets
	}
	return order
}

func (m Moment) universal() (day, clock int64) {
	if m.HasTime {
		clock = int64(m.clock)
	}
	if m.HasZone {
		clock -= m.offset
	}
	if !m.HasDate {
		return 0, clock
	}
	day, clock = datetime.FloorDiv(clock, datetime.Day)
	return day + int64(m.day), clock
}

// String is the form of ISO 8601, as in JSON.
func (m Moment) String() string {
	zone := time.FixedZone("", int(m.offset/datetime.Second))
	switch {
	case !m.HasTime:
		return string(m.day.Append(nil))
	case !m.HasDate && m.HasZone:
		return string(m.clock.Append(nil)) + time.Time{}.In(zone).Format("-07:00")
	case !m.HasDate:
		return string(m.clock.Append(nil))
	case m.HasZone:
		return string((m.wall() - datetime.Timestamp(m.offset)).AppendISO8601(nil, zone))
	default:
		return string(m.wall().AppendISO8601(nil, nil))
	}
}
