package pgcatalog

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

type pgLocks struct {
	Locktype           string
	Database, Relation *oid
	Page               *int32
	Tuple              *int16
	Virtualxid         *string
	Transactionid      *int64
	Classid, Objid     *oid
	Objsubid           *int16
	Virtualtransaction string
	PID                int32
	Mode               string
	Granted, Fastpath  bool
	Waitstart          time.Time
}

// lockRows shows row locks as PostgreSQL does, and so not one by one. A transaction that has
// some holds a lock on their table and one on itself, which its waiters ask to share.
func lockRows(c Context) (rows []pgLocks) {
	add := func(who lock.Identity, row pgLocks) {
		row.PID, row.Virtualtransaction = who.Process, strconv.Itoa(int(who.Process))+"/"+strconv.Itoa(int(who.Transaction))
		rows = append(rows, row)
	}
	type held struct {
		by       lock.Identity
		relation types.OID // zero for the transaction itself
	}
	store, writes := c.Snapshot.Store(), map[held]bool{}
	for _, h := range store.Holders() {
		key := held{h.Identity, h.Table}
		writes[key], writes[held{by: h.Identity}] = writes[key] || h.Mode == lock.Changed, true
	}
	for h, wrote := range writes {
		if h.relation == 0 {
			add(h.by, pgLocks{Locktype: "transactionid", Transactionid: new(int64(h.by.Transaction)), Mode: "ExclusiveLock", Granted: true})
			continue
		}
		add(h.by, pgLocks{
			Locktype: "relation", Database: new(databaseOID), Relation: new(h.relation),
			Mode: choose(wrote, "RowExclusiveLock", "RowShareLock"), Granted: true,
		})
	}
	for _, w := range store.Waits() {
		add(w.Waiter, pgLocks{Locktype: "transactionid", Transactionid: new(int64(w.Holder.Transaction)), Mode: "ShareLock", Waitstart: w.Since})
	}
	slices.SortFunc(rows, func(a, b pgLocks) int {
		return cmp.Or(cmp.Compare(a.PID, b.PID), cmp.Compare(a.Locktype, b.Locktype), cmp.Compare(a.Mode, b.Mode))
	})
	return rows
}

// blockers returns the processes that one is waiting for.
func blockers(waits []lock.Wait, pid int32) (pids []types.Value) {
	for _, w := range waits {
		if w.Waiter.Process == pid {
			pids = append(pids, types.NewInt(int64(w.Holder.Process)))
		}
	}
	return pids
}

func (r registrar) addBackends() {
	pid := func(args []types.Value) int32 { return int32(args[0].Int()) }
	r.AddFunction(funcs.Func{
		Name: "pg_blocking_pids", Args: signature{types.Int4}, Result: types.Int4.Array, Volatility: funcs.Volatile,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			return types.NewArray(types.Int4, blockers(c.Session.(Session).Snapshot().Store().Waits(), pid(args))), nil
		},
	})
	r.AddFunction(funcs.Func{
		Name: "pg_cancel_backend", Args: signature{types.Int4}, Result: types.Bool, Volatility: funcs.Volatile,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			found, err := c.Session.(Session).CancelBackend(c.Context, pid(args))
			return types.NewBool(found), err
		},
	})
	typed.AddWithDefaults(r.Registry, funcs.Func{
		Name: "pg_terminate_backend", Args: signature{types.Int4, types.Int8}, Result: types.Bool, Volatility: funcs.Volatile,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			if args[1].Int() < 0 {
				return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `"timeout" must not be negative`)
			}
			timeout := time.Duration(min(args[1].Int(), math.MaxInt32)) * time.Millisecond
			ended, err := c.Session.(Session).TerminateBackend(c.Context, pid(args), timeout)
			return types.NewBool(ended), err
		},
	}, types.NewInt(0))
}
