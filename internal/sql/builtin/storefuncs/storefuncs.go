package storefuncs

import (
	"bytes"
	"errors"
	"iter"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// storeSession is the interface that the funcs.Session of a call must implement.
type storeSession interface {
	funcs.Session
	Snapshot() *table.Snapshot
}

const (
	checkName  = "pgmosaic_check"
	backupName = "pgmosaic_backup"
)

// Register adds the functions.
func Register(r *funcs.Registry) {
	r.AddFunction(funcs.Func{Name: checkName, Result: types.Text, Volatility: funcs.Volatile, Scalar: check})
	r.AddFunction(funcs.Func{Name: backupName, Result: types.Bytea, Volatility: funcs.Volatile, Set: backup})
	r.AddFunction(waitForLSN)
	r.AddFunction(verifyFollowed)
}

func storeFor(c *funcs.Call, function string) (*table.Store, error) {
	session, ok := c.Session.(storeSession)
	if !ok || session.Snapshot() == nil {
		return nil, sqlerr.Unsupported("calling %s outside a query", function)
	}
	if administrator, err := session.Setting("is_superuser"); err != nil || administrator != "on" {
		return nil, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for function %s", function).
			WithHint("Only an administrator may call it.")
	}
	return session.Snapshot().Store(), nil
}

func check(c *funcs.Call, _ []types.Value) (types.Value, error) {
	store, err := storeFor(c, checkName)
	if err != nil {
		return types.Null, err
	}
	return types.NewText("ok"), store.Check(c.Context)
}

// backup gives a backup in pieces, which make the whole when joined in order.
func backup(c *funcs.Call, _ []types.Value) iter.Seq2[types.Value, error] {
	return func(yield func(types.Value, error) bool) {
		store, err := storeFor(c, backupName)
		out := pieces{yield: yield}
		if err == nil {
			err = store.Backup(c.Context, &out)
		}
		if err != nil && !out.unwanted {
			yield(types.Null, err)
		}
	}
}

const largestPiece = 1 << 20

var errUnwanted = errors.New("no more of the backup is wanted")

// pieces is an io.Writer to the rows of a set.
type pieces struct {
	yield    func(types.Value, error) bool
	unwanted bool
}

func (p *pieces) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, largestPiece) {
		if p.unwanted = p.unwanted || !p.yield(types.NewBytes(bytes.Clone(piece)), nil); p.unwanted {
			return 0, errUnwanted
		}
	}
	return len(data), nil
}
