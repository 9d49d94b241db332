package datefuncs

import (
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	registerArithmetic(r)
	registerComparisons(r)
	registerCasts(r)
	registerTruncation(r)
	registerExtract(r)
	registerConstructors(r)
	registerIntervals(r)
	registerClock(r)
	registerToChar(r)
	registerFromChar(r)
}

var (
	date        = typed.Integer[datetime.Date](types.Date)
	timeOfDay   = typed.Integer[datetime.Time](types.Time)
	timestamp   = typed.Integer[datetime.Timestamp](types.Timestamp)
	timestamptz = typed.Integer[datetime.Timestamp](types.Timestamptz)
	interval    = typed.Plain(types.Interval, types.Value.Interval, types.NewInterval)
	zoneName    = namedZone(datetime.LookupZone)
)

// namedZone returns the kind of an argument that names a zone.
func namedZone(lookup func(name string, session *time.Location) (*time.Location, error)) typed.Kind[*time.Location] {
	return typed.Kind[*time.Location]{Type: types.Text, Read: func(c *funcs.Call, v types.Value) (*time.Location, error) {
		return typed.Memoized(c, v.Text(), func(name string) (*time.Location, error) { return lookup(name, c.Env.Zone) })
	}}
}

// moment is a timestamp with the zone in which it is read. One without time
// zone is read in UTC, which lets the two types share their functions.
type moment struct {
	at   datetime.Timestamp
	zone *time.Location
}

func (m moment) wall() datetime.Timestamp { return m.at.Wall(m.zone) }

// timestampType is timestamp or timestamptz.
type timestampType struct {
	plain  typed.Kind[datetime.Timestamp]
	moment typed.Kind[moment]
	zone   func(*funcs.Call) *time.Location
}

func newTimestampType(plain typed.Kind[datetime.Timestamp], v funcs.Volatility, zone func(*funcs.Call) *time.Location) timestampType {
	read := func(c *funcs.Call, v types.Value) (moment, error) {
		return moment{datetime.Timestamp(v.Int()), zone(c)}, nil
	}
	return timestampType{plain, typed.Kind[moment]{Type: plain.Type, Read: read, Volatility: v}, zone}
}

var (
	withoutZone    = newTimestampType(timestamp, funcs.Immutable, func(*funcs.Call) *time.Location { return time.UTC })
	withZone       = newTimestampType(timestamptz, funcs.Stable, func(c *funcs.Call) *time.Location { return c.Env.Zone })
	timestampTypes = []timestampType{withoutZone, withZone}
)

// inSessionZone reads a value of k as a wall clock time in the session's zone.
func inSessionZone[T any](k typed.Kind[T], wall func(T) (datetime.Timestamp, error)) typed.Kind[moment] {
	read := func(c *funcs.Call, v types.Value) (moment, error) {
		value, err := k.Read(c, v)
		if err != nil {
			return moment{}, err
		}
		t, err := wall(value)
		return moment{t, c.Env.Zone}, err
	}
	return typed.Kind[moment]{Type: k.Type, Read: read, Volatility: funcs.Stable}
}
