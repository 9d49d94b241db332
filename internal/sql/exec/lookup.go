package exec

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// lookup holds the rows of a small relation by key, and offers its columns as functions
// of that key. A batch then treats a join as it does any expression of few values.
type lookup struct {
	run   *run
	plan  *plan.Lookup
	input operator
	keys  *keySet // a key's number is its row's
	rows  rowStore

	columns []*expr.Expr // one for each of plan.Carried; NULL where no row has the key
	found   *expr.Expr

	filled, unique bool
}

// newLookup passes the keys through resolve, as they may read the columns of an earlier look-up.
func (r *run) newLookup(n *plan.Lookup, resolve func(*expr.Expr) *expr.Expr) *lookup {
	inner, _ := r.newJoinEncoders(n.Keys)
	l := &lookup{run: r, plan: n, input: r.build(n.Input), keys: r.keySetOf(inner), rows: r.newRowStore(len(n.Carried))}
	var keys []*expr.Expr
	for _, key := range n.Keys {
		keys = append(keys, resolve(key.Outer))
	}
	call := func(t *types.Type, of func(row int) types.Value) *expr.Expr {
		return expr.NewCall(expr.Call, &funcs.Func{Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			if row, ok := l.find(c, args); ok {
				return of(row), nil
			}
			return types.Null, nil
		}}, t, keys...)
	}
	l.found = call(types.Bool, func(int) types.Value { return types.NewBool(true) })
	for i, slot := range n.Carried {
		l.columns = append(l.columns, call(r.statement.Slots[slot].Type, func(row int) types.Value { return l.rows.row(row)[i] }))
	}
	return l
}

// find is safe for concurrent use, as it keeps its buffer with the call.
func (l *lookup) find(c *funcs.Call, values []types.Value) (row int, ok bool) {
	key, _ := c.Memo.(*[]byte)
	if key == nil {
		key = new([]byte)
		c.Memo = key
	}
	*key = (*key)[:0]
	for i, v := range values {
		*key = indexkey.AppendOrdered(*key, l.keys.types[i], v)
	}
	return l.keys.find(*key)
}

// fill reads the relation, which depends on no outer value, and reports whether its keys are unique.
func (l *lookup) fill() (unique bool, err error) {
	if l.filled {
		return l.unique, nil
	}
	l.filled, l.unique = true, true
	err = l.run.drain(l.input, func() error {
		key, hasNull, err := l.keys.key()
		if err != nil || hasNull || !l.unique {
			return err
		}
		if _, l.unique, err = l.keys.addKey(key); err != nil {
			return err
		}
		return l.rows.add(nil, l.plan.Carried)
	})
	return l.unique, err
}
