package datefuncs

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// The zones' clocks have gone back by an hour, by half an hour, across midnight
// and by a day, and have skipped midnight and a day.
var awkwardZones = []string{
	"UTC", "America/New_York", "Australia/Lord_Howe", "America/St_Johns", "America/Sitka", "America/Sao_Paulo", "Pacific/Apia",
}

// risingTimes returns instants around some changes of offset, and around the ends of months.
func risingTimes(zone *time.Location) []datetime.Timestamp {
	var centres []datetime.Timestamp
	for _, day := range []int{0, 28, 29, 30, 31} {
		centres = append(centres, datetime.Timestamp(day*datetime.Day))
	}
	datetime.HoldsAtChanges(zone, func(change datetime.Timestamp) bool {
		day, _ := change.Split()
		if year, _, _ := day.Civil(); year < 1900 || year == 2010 || year == 2011 {
			centres = append(centres, change, change.Wall(zone), change-datetime.Day, change+datetime.Day)
		}
		return true
	})
	times := []datetime.Timestamp{-2001 * 365 * datetime.Day, -1999 * 365 * datetime.Day}
	for _, centre := range centres {
		for _, step := range []datetime.Timestamp{0, 1, 20 * datetime.Minute, datetime.Hour} {
			times = append(times, centre-step, centre+step)
		}
	}
	slices.Sort(times)
	return times
}

func risingValues(t *types.Type, times []datetime.Timestamp) (values []types.Value) {
	for _, at := range times {
		day, _ := at.Split()
		switch t {
		case types.Date, types.Int4:
			values = append(values, date.Make(day))
		case types.Float8:
			values = append(values, types.NewFloat(float64(at)/datetime.Second))
		case types.Time:
			return []types.Value{types.NewInt(0), types.NewInt(1), types.NewInt(datetime.Day)}
		default:
			values = append(values, timestamp.Make(at))
		}
	}
	return values
}

// fixedArguments returns the combinations to try of the arguments that do not vary.
func fixedArguments(t *testing.T, f *funcs.Func, varying int, env *types.Env) [][]types.Value {
	t.Helper()
	combinations := [][]types.Value{nil}
	for i, param := range f.Args {
		literals := "2010-01-01 00:10"
		switch {
		case i == varying:
			literals = "" // replaced before each call
		case param == types.Text && (f.Name == "timezone" || i == 2):
			literals = env.Zone.String()
		case param == types.Text:
			literals = "second,minute,hour,day,week,month,year,century,isoyear,epoch"
		case param == types.Interval:
			literals = "15 min,1 day,-1 day,1 mon"
		case param == types.Int4:
			literals = "-3,3"
		}
		var longer [][]types.Value
		for literal := range strings.SplitSeq(literals, ",") {
			v, err := param.Parse(literal, env)
			if err != nil && i != varying {
				t.Fatal(err)
			}
			for _, c := range combinations {
				longer = append(longer, append(slices.Clone(c), v))
			}
		}
		combinations = longer
	}
	return combinations
}

func isMonotone(f *funcs.Func, c *funcs.Call, args []types.Value, varying int, values []types.Value) bool {
	var results []types.Value
	for _, args[varying] = range values {
		if v, err := f.Scalar(c, args); err == nil {
			results = append(results, v)
		}
	}
	falling := func(a, b types.Value) int { return f.Result.Compare(b, a) }
	return slices.IsSortedFunc(results, f.Result.Compare) || slices.IsSortedFunc(results, falling)
}

func TestMonotoneHoldsWhereverItIsDeclared(t *testing.T) {
	r := funcs.NewRegistry()
	Register(r)
	all := slices.Concat(r.Functions(), r.Operators())
	for _, from := range []*types.Type{types.Date, types.Timestamp, types.Timestamptz} {
		for _, to := range []*types.Type{types.Date, types.Timestamp, types.Timestamptz} {
			if cast, _ := r.FindCast(from, to, funcs.Explicit); cast != nil {
				all = append(all, cast)
			}
		}
	}
	all = slices.DeleteFunc(all, func(f *funcs.Func) bool { return f.Monotone == nil })
	for _, name := range awkwardZones {
		zone, _ := datetime.LoadZone(name)
		env, times := &types.Env{Zone: zone}, risingTimes(zone)
		for _, f := range all {
			for varying, param := range f.Args {
				c, values := &funcs.Call{Env: env, Args: f.Args}, risingValues(param, times)
				for _, args := range fixedArguments(t, f, varying, env) {
					if f.Monotone(c, args, varying) && !isMonotone(f, c, args, varying, values) {
						t.Errorf("in %s, %s%v is not monotone in argument %d; the first is %q", name, f.Name, f.Args, varying, args[0].Text())
					}
				}
			}
		}
	}
}

// Mosaics over time need these declarations.
func TestCommonAxesAreMonotone(t *testing.T) {
	r := funcs.NewRegistry()
	Register(r)
	hour := types.NewInterval(datetime.Interval{Micros: datetime.Hour})
	for _, zoneName := range []string{"UTC", "Europe/Paris", "America/New_York"} {
		zone, _ := datetime.LoadZone(zoneName)
		check := func(name string, params []*types.Type, args ...types.Value) {
			m, err := r.ResolveFunction([]string{"pg_catalog"}, name, params)
			if err != nil || !m.Func.Monotone(&funcs.Call{Env: &types.Env{Zone: zone}}, args, 1) {
				t.Errorf("in %s, %s%v of %q is not monotone: %v", zoneName, name, params, args[0].Text(), err)
			}
		}
		for _, stamp := range []*types.Type{types.Timestamp, types.Timestamptz} {
			check("date_bin", []*types.Type{types.Interval, stamp, stamp}, hour, types.Null, types.NewInt(0))
			check("extract", []*types.Type{types.Text, stamp}, types.NewText("year"), types.Null)
			for _, unit := range []string{"minute", "hour", "day", "week", "month", "year"} {
				check("date_trunc", []*types.Type{types.Text, stamp}, types.NewText(unit), types.Null)
			}
		}
	}
}
