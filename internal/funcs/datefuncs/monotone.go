package datefuncs

import (
	"time"

	"pgmosaic/internal/funcs"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// monotone declares that f is monotone in each of its arguments.
func monotone(f funcs.Func) funcs.Func {
	f.Monotone = func(*funcs.Call, []types.Value, int) bool { return true }
	return f
}

// monotoneIn declares that f is monotone in one argument when a condition on
// the others holds. The condition sees no NULL among them.
func monotoneIn(position int, f funcs.Func, when func(*funcs.Call, []types.Value) bool) funcs.Func {
	f.Monotone = func(c *funcs.Call, args []types.Value, varying int) bool {
		for i, arg := range args {
			if i != varying && arg.IsNull() {
				return false
			}
		}
		return varying == position && when(c, args)
	}
	return f
}

func always(*funcs.Call, []types.Value) bool { return true }

func sessionZoneIsFixed(c *funcs.Call, _ []types.Value) bool { return datetime.IsFixed(c.Env.Zone) }

// datesRise reports whether the clocks of zone were never set back across
// midnight, as those of Newfoundland were each autumn for years.
func datesRise(zone *time.Location) bool {
	return datetime.HoldsAtChanges(zone, func(change datetime.Timestamp) bool {
		before, _ := (change - 1).Wall(zone).Split()
		after, _ := change.Wall(zone).Split()
		return before <= after
	})
}

// truncationRises reports whether date_trunc is monotone in zone. It is so
// between any two changes of offset, which leaves only the changes to check.
func truncationRises(u unit, zone *time.Location) bool {
	return datetime.HoldsAtChanges(zone, func(change datetime.Timestamp) bool {
		before, errBefore := truncate(u, moment{change - 1, zone}, types.Timestamptz)
		after, errAfter := truncate(u, moment{change, zone}, types.Timestamptz)
		return errBefore == nil && errAfter == nil && before <= after
	})
}
