package pgcatalog

import (
	"slices"
	"strconv"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Drawn is what a session has drawn from sequences. Its zero value is nothing.
type Drawn struct {
	last    oid           // the sequence of lastval
	value   int64         // its currval, which is kept apart so that drawing many values writes to no map
	earlier map[oid]int64 // currval of the others
}

func (d *Drawn) current(sequence oid) (value int64, ok bool) {
	if sequence == d.last {
		return d.value, true
	}
	value, ok = d.earlier[sequence]
	return value, ok
}

func (d *Drawn) set(sequence oid, value int64) {
	switch {
	case sequence == d.last:
		d.value = value
	case d.earlier == nil:
		d.earlier = map[oid]int64{sequence: value}
	default:
		d.earlier[sequence] = value
	}
}

func (d *Drawn) draw(sequence oid, value int64) {
	if last := d.last; last != sequence {
		d.last = sequence
		d.set(last, d.value)
	}
	d.value = value
}

func (r registrar) addSequences() {
	r.AddFunction(sequenceFunction("nextval", catalog.Usage|catalog.Update, nextValue))
	r.AddFunction(sequenceFunction("currval", catalog.Usage|catalog.Select, currentValue))
	r.AddFunction(sequenceFunction("setval", catalog.Update, setValue, types.Int8))
	r.AddFunction(sequenceFunction("setval", catalog.Update, setValue, types.Int8, types.Bool))
	r.AddFunction(sequenceFunction("pg_sequence_last_value", catalog.Usage|catalog.Select, lastDrawn))
	lastval := function("lastval", nil, types.Int8, lastValue)
	lastval.Volatility = funcs.Volatile
	r.AddFunction(lastval)
	r.add("pg_get_serial_sequence", types.Text, serialSequence, signature{types.Text, types.Text})
}

var nextIdentity = sequenceFunction("nextval", 0, nextValue)

// NextIdentity returns nextval for an identity column, which needs no privilege on its sequence.
func (System) NextIdentity() *funcs.Func { return &nextIdentity }

// sequenceCall is a call whose first argument is a sequence.
type sequenceCall struct {
	tx       *table.Tx
	drawn    *Drawn
	sequence *catalog.Table
	args     []types.Value
}

// sequenceFunction defines a function that needs any one of some privileges, or none.
func sequenceFunction(name string, privileges catalog.Privileges, run func(sequenceCall) (types.Value, error), more ...*types.Type) funcs.Func {
	return funcs.Func{
		Name: name, Args: append(signature{types.Regclass}, more...), Result: types.Int8, Volatility: funcs.Volatile, UsesSession: true,
		Scalar: func(c *funcs.Call, args []types.Value) (_ types.Value, err error) {
			session := c.Session.(Session)
			t, _ := c.Memo.(*catalog.Table)
			if id := oid(args[0].Int()); t == nil || t.OID != id {
				if t, err = openSequence(session, id, privileges); err != nil {
					return types.Null, err
				}
				if moves := privileges == 0 || privileges&catalog.Update != 0; moves && !catalog.IsTemporary(t.Schema) {
					if err := session.RefuseIfReadOnly(name + "()"); err != nil {
						return types.Null, err
					}
				}
				c.Memo = t
			}
			return run(sequenceCall{session.Tx(), session.Drawn(), t, args})
		},
	}
}

func openSequence(session Session, id oid, privileges catalog.Privileges) (*catalog.Table, error) {
	switch o, ok := (Scope{Catalog: session.Tx().Catalog()}).object(id); {
	case !ok:
		return nil, sqlerr.New(sqlerr.UndefinedTable, "relation with OID %d does not exist", id)
	case o.Table.Sequence == nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, `"%s" is not a sequence`, o.Name())
	case privileges != 0 && session.Role().Privileges(o.Table)&privileges == 0:
		return nil, ErrDenied(o.Table)
	default:
		return o.Table, RefuseOthersTemporary(o.Table, session)
	}
}

func nextValue(c sequenceCall) (types.Value, error) {
	value, err := c.tx.NextValue(c.sequence)
	if err != nil {
		return types.Null, err
	}
	c.drawn.draw(c.sequence.OID, value)
	return types.NewInt(value), nil
}

func currentValue(c sequenceCall) (types.Value, error) {
	value, ok := c.drawn.current(c.sequence.OID)
	if !ok {
		return types.Null, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `currval of sequence "%s" is not yet defined in this session`, c.sequence.Name)
	}
	return types.NewInt(value), nil
}

func setValue(c sequenceCall) (types.Value, error) {
	to := table.SequenceState{Last: c.args[1].Int(), Called: len(c.args) < 3 || c.args[2].Bool()}
	err := c.tx.SetValue(c.sequence, to)
	if err == nil && to.Called {
		c.drawn.set(c.sequence.OID, to.Last)
	}
	return c.args[1], err
}

func lastDrawn(c sequenceCall) (types.Value, error) {
	state, err := c.tx.SequenceState(c.sequence)
	return choose(state.Called, types.NewInt(state.Last), types.Null), err
}

func lastValue(c call) (types.Value, error) {
	drawn := c.session.Drawn()
	_, err := openSequence(c.session, drawn.last, catalog.Usage|catalog.Select)
	if sqlerr.Is(err, sqlerr.UndefinedTable) {
		err = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "lastval is not yet defined in this session")
	}
	return types.NewInt(drawn.value), err
}

func serialSequence(c call) (types.Value, error) {
	o, err := c.named(c.args[0].Text())
	if err != nil {
		return types.Null, err
	}
	position := slices.IndexFunc(o.Table.Columns, func(column catalog.Column) bool { return column.Name == c.args[1].Text() })
	if position < 0 {
		return types.Null, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, c.args[1].Text(), o.Name())
	}
	for _, t := range c.Catalog.SequencesOf(o.Table.OID) {
		if t.Sequence.OwnedBy.Position == position {
			return types.NewText(Object{Table: t}.fullName()), nil
		}
	}
	return types.Null, nil
}

// SequenceColumns returns those that a query of a sequence has.
func SequenceColumns() []catalog.Column {
	column := func(name string, t *types.Type) catalog.Column {
		return catalog.Column{Name: name, Type: t, Mod: types.NoMod, NotNull: true}
	}
	return []catalog.Column{column("last_value", types.Int8), column("log_cnt", types.Int8), column("is_called", types.Bool)}
}

func sequenceStateRows(session Session, t *catalog.Table) ([][]types.Value, error) {
	state, err := session.Tx().SequenceState(t)
	return [][]types.Value{{types.NewInt(state.Last), types.NewInt(0), types.NewBool(state.Called)}}, err
}

type pgSequence struct {
	Seqrelid, Seqtypid                               oid
	Seqstart, Seqincrement, Seqmax, Seqmin, Seqcache int64
	Seqcycle                                         bool
}

func sequenceRows(c Context) (rows []pgSequence) {
	for _, t := range c.Snapshot.Catalog().Sequences() {
		q := t.Sequence
		rows = append(rows, pgSequence{t.OID, q.Type, q.Start, q.Increment, q.Max, q.Min, q.Cache, q.Cycle})
	}
	return rows
}

type pgSequences struct {
	Schemaname, Sequencename, Sequenceowner     name
	DataType                                    regtype
	StartValue, MinValue, MaxValue, IncrementBy int64
	Cycle                                       bool
	CacheSize                                   int64
	LastValue                                   *int64
}

func sequencesRows(c Context) (rows []pgSequences, err error) {
	session := c.session()
	for _, t := range c.Snapshot.Catalog().Sequences() {
		if RefuseOthersTemporary(t, session) != nil {
			continue
		}
		q := t.Sequence
		row := pgSequences{name(t.Schema), name(t.Name), c.ownerOf(t.Properties), regtype(q.Type), q.Start, q.Min, q.Max, q.Increment, q.Cycle, q.Cache, nil}
		state, err := session.Tx().SequenceState(t)
		if err != nil && !sqlerr.Is(err, sqlerr.SerializationFailure) { // which says that it has been dropped since
			return nil, err
		}
		if state.Called && session.Role().Privileges(t)&(catalog.Select|catalog.Usage) != 0 {
			row.LastValue = &state.Last
		}
		rows = append(rows, row)
	}
	return rows, nil
}

type infoSequence struct {
	SequenceCatalog, SequenceSchema, SequenceName         name
	DataType                                              varchar
	NumericPrecision, NumericPrecisionRadix, NumericScale int32
	StartValue, MinimumValue, MaximumValue, Increment     varchar
	CycleOption                                           yesOrNo
}

func digits(n int64) varchar { return varchar(strconv.FormatInt(n, 10)) }

func infoSequenceRows(c Context) (rows []infoSequence) {
	for _, t := range c.Snapshot.Catalog().Sequences() {
		if q, kind := t.Sequence, types.ByOID(t.Sequence.Type); !c.scope().IsIdentitySequence(t) {
			rows = append(rows, infoSequence{
				c.database(), name(t.Schema), name(t.Name), varchar(kind.SQLName), 8 * int32(kind.Size), 2, 0,
				digits(q.Start), digits(q.Min), digits(q.Max), digits(q.Increment), yesOrNo(q.Cycle),
			})
		}
	}
	return rows
}

// IsIdentitySequence reports whether a sequence is part of an identity column.
func (s Scope) IsIdentitySequence(t *catalog.Table) bool {
	owner := s.Catalog.TableByOID(t.Sequence.OwnedBy.Table)
	if owner == nil {
		return false
	}
	column := owner.Columns[t.Sequence.OwnedBy.Position]
	return column.Sequence == t.OID && column.Identity != catalog.Serial
}
