package pgcatalog

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// addAdvisoryLocks declares the pg_advisory_ family, each for one key of 64 bits and for two of 32.
func (r registrar) addAdvisoryLocks() {
	for _, keys := range []signature{{types.Int8}, {types.Int4, types.Int4}} {
		for _, shared := range []bool{false, true} {
			add := func(name string, forSession bool, result *types.Type, do func(*funcs.Call, lock.Request) (types.Value, error)) {
				r.AddFunction(funcs.Func{
					Name: name + choose(shared, "_shared", ""), Args: keys, Result: result, Volatility: funcs.Volatile, UsesSession: true,
					Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
						return do(c, lock.Request{Object: advisoryObject(args), Mode: choose(shared, lock.Share, lock.ExclusiveObject), ForSession: forSession})
					},
				})
			}
			add("pg_advisory_lock", true, types.Void, advisoryLock)
			add("pg_advisory_xact_lock", false, types.Void, advisoryLock)
			add("pg_try_advisory_lock", true, types.Bool, tryAdvisoryLock)
			add("pg_try_advisory_xact_lock", false, types.Bool, tryAdvisoryLock)
			add("pg_advisory_unlock", true, types.Bool, advisoryUnlock)
		}
	}
	r.AddFunction(funcs.Func{
		Name: "pg_advisory_unlock_all", Result: types.Void, Volatility: funcs.Volatile, UsesSession: true,
		Scalar: func(c *funcs.Call, _ []types.Value) (types.Value, error) {
			session := c.Session.(Session)
			_, own := session.Locks()
			session.Snapshot().Store().Locks().UnlockAll(own)
			return void, nil
		},
	})
}

var void = types.NewText("")

func advisoryObject(keys []types.Value) lock.Object {
	if len(keys) == 1 {
		return lock.Object{Kind: lock.Advisory, ID: uint64(keys[0].Int())}
	}
	return lock.Object{Kind: lock.AdvisoryPair, ID: uint64(keys[0].Int())<<32 | uint64(uint32(keys[1].Int()))}
}

func advisoryLock(c *funcs.Call, r lock.Request) (types.Value, error) {
	owner, _ := c.Session.(Session).Locks()
	_, err := owner.LockObject(c.Context, r)
	return void, err
}

func tryAdvisoryLock(c *funcs.Call, r lock.Request) (types.Value, error) {
	owner, _ := c.Session.(Session).Locks()
	ok, _, err := owner.TryLockObject(c.Context, r)
	return types.NewBool(ok), err
}

func advisoryUnlock(c *funcs.Call, r lock.Request) (types.Value, error) {
	session := c.Session.(Session)
	_, own := session.Locks()
	held := session.Snapshot().Store().Locks().Unlock(own, r)
	if !held {
		session.Warn(sqlerr.New(sqlerr.Warning, "you don't own a lock of type %s", r.Mode))
	}
	return types.NewBool(held), nil
}
