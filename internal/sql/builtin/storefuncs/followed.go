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
	VerifyFollowed(ctx context.Context, schema, table string) (rows int64, err error)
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

const verifyName = "pgmosaic_verify"

// verifyFollowed gives the number of rows of a followed table, or fails if it differs from its source.
var verifyFollowed = funcs.Func{
	Name: verifyName, Args: []*types.Type{types.Regclass}, Result: types.Int8, Volatility: funcs.Volatile,
	Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
		if _, err := storeFor(c, verifyName); err != nil {
			return types.Null, err
		}
		session, ok := c.Session.(follower)
		t := c.Session.(storeSession).Snapshot().Catalog().TableByOID(types.OID(args[0].Int()))
		if !ok || t == nil {
			return types.Null, sqlerr.New(sqlerr.WrongObjectType, "the argument of %s is not a followed table", verifyName)
		}
		rows, err := session.VerifyFollowed(c.Context, t.Schema, t.Name)
		return types.NewInt(rows), err
	},
}
