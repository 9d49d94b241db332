package datefuncs

import (
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

func sessionZoneIsFixed(c *funcs.Call, _ []types.Value) bool { return datetime.IsFixed(c.Env.Zone) }

// datesAreMonotone reports whether the clocks of zone were never set back across
// midnight, as those of Newfoundland were each autumn for years.
func datesAreMonotone(zone *time.Location) bool {
	return datetime.HoldsAtChanges(zone, func(change datetime.Timestamp) bool {
		before, _ := (change - 1).Wall(zone).Split()
		after, _ := change.Wall(zone).Split()
		return before <= after
	})
}

// truncationIsMonotone reports whether date_trunc is monotone in zone. It is so
// between any two changes of offset, which leaves only the changes to check.
func truncationIsMonotone(u unit, zone *time.Location) bool {
	return datetime.HoldsAtChanges(zone, func(change datetime.Timestamp) bool {
		before, errBefore := truncate(u, moment{change - 1, zone}, types.Timestamptz)
		after, errAfter := truncate(u, moment{change, zone}, types.Timestamptz)
		return errBefore == nil && errAfter == nil && before <= after
	})
}

// steadyOffset is less than the time between any two changes of a zone's offset.
const steadyOffset = 2 * datetime.Day

// keepsOffset reports whether zone's offset is the same from first to last.
func keepsOffset(zone *time.Location, first, last datetime.Timestamp) bool {
	const longest = 400 * datetime.Day
	if zone == time.UTC {
		return true
	}
	if uint64(last-first) > longest {
		return false
	}
	offset := last.Offset(zone)
	for t := first; t < last; t += steadyOffset {
		if t.Offset(zone) != offset {
			return false
		}
	}
	return true
}

// inOnePeriod reports whether two instants lie in one hour, day or other unit of
// the wall clock, which is not set between them.
func inOnePeriod(u datetime.Unit, zone *time.Location, first, last datetime.Timestamp) bool {
	firstDate, firstClock := first.Wall(zone).Split()
	lastDate, lastClock := last.Wall(zone).Split()
	if u < datetime.Days {
		return firstDate == lastDate && int64(firstClock)/u.Micros() == int64(lastClock)/u.Micros() && keepsOffset(zone, first, last)
	}
	return firstDay(u, firstDate) == firstDay(u, lastDate) && keepsOffset(zone, first, last)
}

// cycleOf has, for a field that starts anew, a period within which it only rises.
var cycleOf = map[datetime.Unit]datetime.Unit{
	datetime.Seconds: datetime.Minutes, datetime.Minutes: datetime.Hours, datetime.Hours: datetime.Days,
	datetime.DayOfWeek: datetime.Days, datetime.ISODayOfWeek: datetime.Weeks, datetime.Weeks: datetime.Weeks,
	datetime.Days: datetime.Months, datetime.DayOfYear: datetime.Years, datetime.Months: datetime.Years, datetime.Quarters: datetime.Years,
}

// inOneCycle is the range over which extract is monotone in an instant of zone.
func inOneCycle(zone func(*funcs.Call) *time.Location) func(*funcs.Call, []types.Value, types.Value) bool {
	return func(c *funcs.Call, args []types.Value, last types.Value) bool {
		cycle, ok := cycleOf[lookupUnit(args[0]).Unit]
		return ok && inOnePeriod(cycle, zone(c), datetime.Timestamp(args[1].Int()), datetime.Timestamp(last.Int()))
	}
}
