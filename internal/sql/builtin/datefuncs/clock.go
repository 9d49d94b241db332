package datefuncs

import (
	"context"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

func registerClock(r *funcs.Registry) {
	add := func(name string, volatility funcs.Volatility, read func(*types.Env) time.Time) {
		r.AddFunction(funcs.Func{
			Name: name, Result: types.Timestamptz, Volatility: volatility,
			Scalar: func(c *funcs.Call, _ []types.Value) (types.Value, error) { return types.FromTime(read(c.Env)), nil },
		})
	}
	transactionStart := func(env *types.Env) time.Time { return env.Now }
	add("now", funcs.Stable, transactionStart)
	add("transaction_timestamp", funcs.Stable, transactionStart)
	add("clock_timestamp", funcs.Volatile, func(*types.Env) time.Time { return time.Now() })
	r.AddFunction(funcs.Func{
		Name: "pg_sleep", Args: []*types.Type{types.Float8}, Result: types.Void, Volatility: funcs.Volatile, Scalar: sleep,
	})
}

func sleep(c *funcs.Call, args []types.Value) (types.Value, error) {
	const longest = 1 << 32 // seconds; a Duration holds little more
	if seconds := args[0].Float(); seconds > 0 {
		select {
		case <-time.After(time.Duration(min(seconds, longest) * float64(time.Second))):
		case <-c.Context.Done():
			return types.Null, context.Cause(c.Context)
		}
	}
	return types.NewText(""), nil
}
