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
