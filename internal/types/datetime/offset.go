package datetime

import (
	"iter"
	"strings"
	"time"
)

func (t Timestamp) in(zone *time.Location) time.Time {
	seconds, _ := FloorDiv(int64(t), Second)
	return time.Unix(seconds+unixSecondsAtY2K, 0).In(zone)
}

// Offset returns the microseconds by which zone is ahead of UTC at the instant t.
func (t Timestamp) Offset(zone *time.Location) int64 {
	if zone == time.UTC {
		return 0
	}
	_, seconds := t.in(zone).Zone()
	return int64(seconds) * Second
}

// ZoneAbbreviation returns what zone calls its time at the instant t.
func (t Timestamp) ZoneAbbreviation(zone *time.Location) string {
	name, _ := t.in(zone).Zone()
	return name
}

// wallOffset is Offset for a wall clock time. One that the clocks skipped gets
// the offset from before the change, and one that they repeated that from after.
func (t Timestamp) wallOffset(zone *time.Location) int64 {
	before, after := (t - Day).Offset(zone), (t + Day).Offset(zone)
	if before == after || (t-Timestamp(after)).Offset(zone) == after {
		return after
	}
	// An abbreviation takes its new meaning at the first time that is skipped.
	if strings.HasPrefix(zone.String(), abbreviationPrefix) {
		return (t - Timestamp(before)).Offset(zone)
	}
	return before
}

// Wall returns what the clocks of zone show at the instant t. The result may
// lie up to a day out of range. Infinities stay infinite.
func (t Timestamp) Wall(zone *time.Location) Timestamp {
	if !t.IsFinite() {
		return t
	}
	return t + Timestamp(t.Offset(zone))
}

// Instant is the inverse of Wall.
func (t Timestamp) Instant(zone *time.Location) Timestamp {
	if !t.IsFinite() {
		return t
	}
	return t - Timestamp(t.wallOffset(zone))
}

// IsFixed reports whether zone has had one offset through all time.
func IsFixed(zone *time.Location) bool {
	return HoldsAtChanges(zone, func(Timestamp) bool { return false })
}

// HoldsAtChanges reports whether holds is true of each instant at which zone's
// offset changes.
func HoldsAtChanges(zone *time.Location, holds func(change Timestamp) bool) bool {
	for start := range periodStarts(zone, lastZoneYear) {
		if change := FromTime(start); change.Offset(zone) != (change-1).Offset(zone) && !holds(change) {
			return false
		}
	}
	return true
}

// These years span every zone's history, and its final rule on every kind of calendar year.
const firstZoneYear, lastZoneYear = 1800, 2130

// periodStarts yields a time before zone's history, and then each at which its
// offset or abbreviation may change.
func periodStarts(zone *time.Location, lastYear int) iter.Seq[time.Time] {
	return func(yield func(time.Time) bool) {
		for t := time.Date(firstZoneYear, 1, 1, 0, 0, 0, 0, zone); yield(t) && t.Year() < lastYear; {
			_, end := t.ZoneBounds()
			if end.IsZero() {
				return
			}
			if !end.After(t) { // ZoneBounds stands still on the last day of a leap year
				end = t.Add(24 * time.Hour)
			}
			t = end
		}
	}
}
