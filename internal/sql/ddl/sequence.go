package ddl

import (
	"cmp"
	"fmt"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

func (r *runner) createSequence(n *pg.CreateSeqStmt) error {
	options, err := readSequenceOptions(n.Options)
	if err != nil {
		return err
	}
	t, err := r.newTable(n.Sequence, n.IfNotExists)
	if t == nil {
		return err
	}
	t.Columns, t.Sequence = pgcatalog.SequenceColumns(), &catalog.Sequence{}
	return r.defineSequence(t, options, types.Int8)
}

func (r *runner) alterSequence(n *pg.AlterSeqStmt) error {
	options, err := readSequenceOptions(n.Options)
	if err != nil {
		return err
	}
	rel, found, err := r.findAltered(pg.ObjectType_OBJECT_SEQUENCE, n.Sequence, n.MissingOk)
	if !found {
		return err
	}
	return r.defineSequence(rel.Table, options, types.ByOID(rel.Table.Sequence.Type))
}

// defineSequence stores a sequence with options, and a type unless they name another.
func (r *runner) defineSequence(old *catalog.Table, options sequenceOptions, kind *types.Type) (err error) {
	if option := options["sequence_name"]; option != nil {
		return sqlerr.New(sqlerr.SyntaxError, "invalid sequence option SEQUENCE NAME").At(option.Location)
	}
	if option := options["as"]; option != nil {
		if kind, _, err = bind.TypeName(option.Arg.GetTypeName(), r.binding()); err != nil {
			return err
		}
	}
	q, err := options.apply(*old.Sequence, kind)
	if err != nil {
		return err
	}
	state := table.SequenceState{Last: q.First}
	if q.Counter == 0 || options["restart"] != nil {
		q.Counter, err = r.Tx.NewOID()
	} else {
		state, err = r.Tx.SequenceState(old)
	}
	if err := cmp.Or(err, checkInBounds(q, "RESTART", state.Last)); err != nil {
		return err
	}
	if option := options["owned_by"]; option != nil {
		if q.OwnedBy, err = r.owningColumn(old, option.Arg.GetList().Items); err != nil {
			return err
		}
	}
	t := old.Clone()
	t.Sequence = &q
	return r.put(t)
}

func (r *runner) linkDetail(sequence *catalog.Table) string {
	return fmt.Sprintf(`Sequence "%s" is linked to table "%s".`, sequence.Name, r.catalog().TableByOID(sequence.Sequence.OwnedBy.Table).Name)
}

// owningColumn reads OWNED BY.
func (r *runner) owningColumn(sequence *catalog.Table, names []*pg.Node) (none catalog.ColumnRef, err error) {
	column := parse.LastName(names)
	switch {
	case r.scope().IsIdentitySequence(sequence):
		return none, sqlerr.New(sqlerr.FeatureNotSupported, "cannot change ownership of identity sequence").WithDetail("%s", r.linkDetail(sequence))
	case len(names) == 1 && column == "none":
		return none, nil
	case len(names) == 1:
		return none, sqlerr.New(sqlerr.SyntaxError, "invalid OWNED BY option").WithHint("Specify OWNED BY table.column or OWNED BY NONE.")
	}
	name, err := qualifiedName(names[:len(names)-1])
	if err != nil {
		return none, err
	}
	switch t, err := r.findTable(name); {
	case err != nil:
		return none, err
	case t.OwnerOID() != sequence.OwnerOID():
		return none, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must have same owner as table it is linked to")
	case t.Schema != sequence.Schema:
		return none, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must be in same schema as table it is linked to")
	case columnPosition(t, column) < 0:
		return none, errNoSuchColumn(t, column)
	default:
		return catalog.ColumnRef{Table: t.OID, Position: columnPosition(t, column)}, nil
	}
}

// restartSequences runs TRUNCATE's RESTART IDENTITY.
func (r *runner) restartSequences(t *catalog.Table) error {
	for _, sequence := range r.catalog().SequencesOf(t.OID) {
		if !r.user().WritesAll {
			if err := r.requireOwner(sequence.Properties, "sequence", sequence.Name); err != nil {
				return err
			}
		}
		if err := r.defineSequence(sequence, sequenceOptions{"restart": {}}, types.ByOID(sequence.Sequence.Type)); err != nil {
			return err
		}
	}
	return nil
}

// regclassLiteral returns the name in a cast such as 'public.s'::regclass, or nil.
func regclassLiteral(cast *pg.TypeCast) *pg.String {
	if parse.LastName(cast.TypeName.Names) != types.Regclass.Name {
		return nil
	}
	return cast.Arg.GetAConst().GetSval()
}

// moveSequence stores a sequence under a new name or schema, and rewrites the SQL text that names it.
func (r *runner) moveSequence(old, t *catalog.Table) error {
	if err := r.replace(t); err != nil {
		return err
	}
	return r.rewriteCasts(types.Regclass.Name, func(cast *pg.TypeCast) (bool, error) {
		literal := regclassLiteral(cast)
		if literal.GetSval() != quotedName(old) {
			return false, nil
		}
		literal.Sval = quotedName(t)
		return true, nil
	})
}

// addSequenceUsers adds the defaults and the other SQL text that name a sequence.
func (d *dropSet) addSequenceUsers(sequence *catalog.Table) error {
	description := d.describe(relation{Table: sequence})
	for _, t := range d.catalog().Tables() {
		for position, c := range t.Columns {
			switch {
			case c.Sequence != sequence.OID || d.dropped[t.OID] || slices.Contains(d.columns[t.OID], position):
			case c.Identity != catalog.Serial:
				return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because %s requires it", description, d.describeColumn(t, position)).
					WithHint("You can drop %s instead.", d.describeColumn(t, position))
			default:
				d.dependents = append(d.dependents, dependency{"default value for " + d.describeColumn(t, position), description})
				d.edits[t.OID] = append(d.edits[t.OID], func(t *catalog.Table) {
					t.Columns[position].Identity, t.Columns[position].Sequence = catalog.NoIdentity, 0
				})
			}
		}
	}
	d.addDependentViews(sequence)
	return d.addDependentTexts(description, types.Regclass.Name, func(cast *pg.TypeCast) bool {
		return regclassLiteral(cast).GetSval() == quotedName(sequence)
	})
}

// addSequences adds those that go with their columns, and the users of all that are dropped.
func (d *dropSet) addSequences() error {
	for _, t := range d.catalog().Sequences() {
		if owner := t.Sequence.OwnedBy; d.dropped[owner.Table] || slices.Contains(d.columns[owner.Table], owner.Position) {
			d.dropped[t.OID] = true
		}
		if !d.dropped[t.OID] {
			continue
		}
		if err := d.addSequenceUsers(t); err != nil {
			return err
		}
	}
	return nil
}
