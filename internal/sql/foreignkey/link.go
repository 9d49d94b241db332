package foreignkey

import (
	"slices"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// link is a foreign key, ready to be enforced.
type link struct {
	*enforcer
	catalog.Reference
	index       *catalog.Index
	encoder     *indexkey.Encoder
	conversions []conversion  // one for each column
	parentRow   []types.Value // scratch
}

func (e *enforcer) newLink(r catalog.Reference) (*link, error) {
	l := &link{enforcer: e, Reference: r, index: r.To.IndexByOID(r.Index), parentRow: make([]types.Value, len(r.To.Columns))}
	l.encoder = indexkey.NewEncoder(r.To, l.index)
	var err error
	l.conversions, err = conversionsOf(r, e.Bind.Registry)
	return l, err
}

// CheckTypes fails unless a foreign key's columns can be compared with its parent's.
func CheckTypes(r catalog.Reference, registry *funcs.Registry) error {
	_, err := conversionsOf(r, registry)
	return err
}

// conversion gives a referencing value its parent column's type.
type conversion struct {
	cast *funcs.Func // nil if the value needs no change
	// If narrows is set, a value has no equal unless it survives cast and then back.
	narrows bool
	back    *funcs.Func
}

// families are the types that compare with each other though only the wider can hold both.
var families = [][]*types.Type{
	{types.Int2, types.Int4, types.Int8}, {types.Float4, types.Float8}, {types.Date, types.Timestamp, types.Timestamptz},
}

func conversionsOf(r catalog.Reference, registry *funcs.Registry) (conversions []conversion, _ error) {
	for i, position := range r.Columns {
		from, to := r.From.Columns[position], r.To.Columns[r.ParentColumns[i]]
		var c conversion
		var ok bool
		if c.cast, ok = registry.FindCast(from.Type, to.Type, funcs.Implicit); !ok {
			c.narrows = slices.ContainsFunc(families, func(f []*types.Type) bool { return slices.Contains(f, from.Type) && slices.Contains(f, to.Type) })
			c.cast, _ = registry.FindCast(from.Type, to.Type, funcs.Assignment)
			c.back, _ = registry.FindCast(to.Type, from.Type, funcs.Implicit)
		}
		if !ok && !c.narrows || from.Type.Elem != nil && from.Type.OID != to.Type.OID {
			return nil, sqlerr.New(sqlerr.DatatypeMismatch, `foreign key constraint "%s" cannot be implemented`, r.Name).
				WithDetail(`Key columns "%s" and "%s" are of incompatible types: %s and %s.`, from.Name, to.Name, from.Type, to.Type)
		}
		conversions = append(conversions, c)
	}
	return conversions, nil
}

func (l *link) cast(f *funcs.Func, v types.Value) (types.Value, error) {
	if f == nil {
		return v, nil
	}
	return f.Scalar(&funcs.Call{Context: l.ctx, Env: l.Exec.Env, Session: l.Exec.Session, Args: f.Args, Result: f.Result}, []types.Value{v})
}

// appendParentKey appends the key that a row of the referencing table asks for. It appends nothing
// if no parent can have it.
func (l *link) appendParentKey(dst []byte, row []types.Value) []byte {
	for i, c := range l.conversions {
		v := row[l.Columns[i]]
		converted, err := l.cast(c.cast, v)
		if err != nil { // it is out of range
			return dst
		}
		if c.narrows {
			if back, err := l.cast(c.back, converted); err != nil || l.From.Columns[l.Columns[i]].Type.Compare(back, v) != 0 {
				return dst
			}
		}
		l.parentRow[l.ParentColumns[i]] = converted
	}
	key, _ := l.encoder.AppendValues(dst, l.parentRow)
	return key
}

// lockOther locks the table at the end that the statement did not name.
func (l *link) lockOther(t *catalog.Table, mode lock.ObjectMode) error {
	if stale, err := l.Tx.LockTable(l.ctx, t.OID, mode); !stale || err != nil {
		return err
	}
	snapshot, err := l.Tx.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	now, exists := snapshot.Catalog().Reference(l.OID) // the table may have been renamed or altered
	if !exists {
		return errConcurrentUpdate
	}
	l.From = now.From
	return nil
}

// snapshots returns the latest state and, unless that is the same, the one that the transaction reads.
func (l *link) snapshots() (latest, own *table.Snapshot, release func(), err error) {
	if latest, err = l.Tx.Latest(l.From.OID, l.Parent); err != nil || !l.Tx.KeepsSnapshot() {
		return latest, nil, func() { latest.Close() }, err
	}
	if own, err = l.Tx.Step(); err != nil {
		latest.Close()
		return nil, nil, nil, err
	}
	return latest, own, func() {
		latest.Close()
		own.Close()
	}, nil
}

func pick(row []types.Value, columns []int) []types.Value {
	picked := make([]types.Value, len(columns))
	for i, position := range columns {
		picked[i] = row[position].Clone()
	}
	return picked
}

func countNulls(row []types.Value, columns []int) (nulls int) {
	for _, position := range columns {
		if row[position].IsNull() {
			nulls++
		}
	}
	return nulls
}

// isUnchanged reports whether c is an update that leaves some columns as they were.
func isUnchanged(c table.Change, columns []int) bool {
	return c.Old != nil && c.New != nil && !slices.ContainsFunc(columns, func(position int) bool { return !c.Old[position].Identical(c.New[position]) })
}

var errConcurrentUpdate = sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to concurrent update")

func (l *link) violation(format string, args ...any) *sqlerr.Error {
	err := sqlerr.New(sqlerr.ForeignKeyViolation, format, args...)
	err.Schema, err.Table, err.Constraint = l.From.Schema, l.From.Name, l.Name
	return err
}

// describe formats the values of some of t's columns for a message: (a, b)=(1, 2).
func (l *link) describe(t *catalog.Table, columns []int, values []types.Value) string {
	var names, texts []string
	for i, position := range columns {
		c := &t.Columns[position]
		names, texts = append(names, c.Name), append(texts, string(c.Type.AppendText(nil, values[i], l.Exec.Env)))
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(texts, ", ") + ")"
}
