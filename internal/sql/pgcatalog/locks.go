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

var lockTypes = [...]string{"transactionid", lock.Table: "relation", lock.Advisory: "advisory", lock.AdvisoryPair: "advisory"}

// lockRows shows row locks as PostgreSQL does, and so not one by one. A transaction that has
// some holds a lock on itself, which its waiters ask to share.
func lockRows(c Context) (rows []pgLocks) {
	add := func(who lock.Identity, kind lock.ObjectKind, since time.Time, row pgLocks) {
		row.PID, row.Virtualtransaction = who.Process, strconv.Itoa(int(who.Process))+"/"+strconv.Itoa(int(who.Transaction))
		row.Locktype, row.Granted, row.Waitstart = lockTypes[kind], since.IsZero(), since
		rows = append(rows, row)
	}
	store := c.Snapshot.Store()
	for _, who := range store.RowLockers() {
		add(who, 0, time.Time{}, pgLocks{Transactionid: new(int64(who.Transaction)), Mode: "ExclusiveLock"})
	}
	for _, w := range store.Locks().Waits() {
		if w.Kind == 0 {
			add(w.Waiter, 0, w.Since, pgLocks{Transactionid: new(int64(w.Holder.Transaction)), Mode: "ShareLock"})
		}
	}
	type shownLock struct {
		process int32
		object  lock.Object
		mode    string
		waits   bool
	}
	shown := map[shownLock]bool{} // a session may hold one for itself and for its transaction
	for _, l := range store.Locks().ObjectLocks() {
		row := pgLocks{Database: new(databaseOID), Mode: l.Mode.String()}
		if l.Kind == lock.Table {
			row.Relation = new(oid(l.ID))
		} else {
			row.Classid, row.Objid, row.Objsubid = new(oid(l.ID>>32)), new(oid(l.ID)), new(choose[int16](l.Kind == lock.Advisory, 1, 2))
		}
		if key := (shownLock{l.Process, l.Object, row.Mode, !l.WaitingSince.IsZero()}); !shown[key] {
			shown[key] = true
			add(l.Identity, l.Kind, l.WaitingSince, row)
		}
	}
	slices.SortFunc(rows, func(a, b pgLocks) int {
		return cmp.Or(cmp.Compare(a.PID, b.PID), cmp.Compare(a.Locktype, b.Locktype), cmp.Compare(a.Mode, b.Mode))
	})
	return rows
}

// blockers returns the processes that one is waiting for.
func blockers(waits []lock.Wait, pid int32) (pids []types.Value) {
	for _, w := range waits {
		if holder := types.NewInt(int64(w.Holder.Process)); w.Waiter.Process == pid && !slices.ContainsFunc(pids, holder.Identical) {
			pids = append(pids, holder)
		}
	}
	return pids
}

func (r registrar) addBackends() {
	r.addAdvisoryLocks()
	pid := func(args []types.Value) int32 { return int32(args[0].Int()) }
	r.AddFunction(funcs.Func{
		Name: "pg_blocking_pids", Args: signature{types.Int4}, Result: types.Int4.Array, Volatility: funcs.Volatile,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			return types.NewArray(types.Int4, blockers(c.Session.(Session).Snapshot().Store().Locks().Waits(), pid(args))), nil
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
