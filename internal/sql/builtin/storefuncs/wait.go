package storefuncs

import (
	"context"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// follower is a Session of a server that follows tables.
type follower interface {
	WaitForLSN(ctx context.Context, subscription, lsn string) (reached string, err error)
}

// waitForLSN is for every role: it reveals no more than pg_stat_subscription.
var waitForLSN = funcs.Func{
	Name: "pgmosaic_wait_for_lsn", Args: []*types.Type{types.Text, types.Text}, Result: types.Text, Volatility: funcs.Volatile,
	Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
		session, ok := c.Session.(follower)
		if !ok {
			return types.Null, sqlerr.Unsupported("calling pgmosaic_wait_for_lsn outside a query")
		}
		reached, err := session.WaitForLSN(c.Context, args[0].Text(), args[1].Text())
		return types.NewText(reached), err
	},
}
