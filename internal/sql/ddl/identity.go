package ddl

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// addSequence makes the sequence of a serial or identity column of t, which need not be stored yet.
func (r *runner) addSequence(t *catalog.Table, position int, list []*pg.Node) error {
	c := &t.Columns[position]
	options, err := readSequenceOptions(list)
	if err := cmp.Or(err, checkIdentityType(c.Type), options.checkForIdentity()); err != nil {
		return err
	}
	taken := func(name string) bool { return r.relationNameTaken(t, name) }
	sequence := &catalog.Table{
		Schema: t.Schema, Name: freeName(t.Name, []string{c.Name}, "seq", taken), Properties: catalog.Properties{Owner: t.Owner},
		Columns: pgcatalog.SequenceColumns(), Sequence: &catalog.Sequence{OwnedBy: catalog.ColumnRef{Table: t.OID, Position: position}},
	}
	if option := options["sequence_name"]; option != nil {
		name, err := qualifiedName(option.Arg.GetList().Items)
		switch {
		case err != nil:
			return err
		case cmp.Or(name.Schemaname, t.Schema) != t.Schema:
			return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must be in same schema as table it is linked to")
		case taken(name.Relname):
			return errRelationExists(name.Relname)
		}
		sequence.Name = name.Relname
		delete(options, "sequence_name")
	}
	if sequence.OID, err = r.Tx.NewOID(); err != nil {
		return err
	}
	c.Sequence = sequence.OID
	return r.defineSequence(sequence, options, c.Type)
}

func checkIdentityType(t *types.Type) error {
	if !t.IsInteger() {
		return sqlerr.New(sqlerr.InvalidParameterValue, "identity column type must be smallint, integer, or bigint")
	}
	return nil
}

// checkForIdentity refuses the options that an identity column decides.
func (o sequenceOptions) checkForIdentity() error {
	if option := cmp.Or(o["as"], o["owned_by"]); option != nil {
		return sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options").At(option.Location)
	}
	return nil
}

func identityOf(generatedWhen byte) catalog.Identity {
	if generatedWhen == 'a' {
		return catalog.IdentityAlways
	}
	return catalog.IdentityByDefault
}

func isIdentity(c catalog.Column) bool {
	return c.Identity == catalog.IdentityAlways || c.Identity == catalog.IdentityByDefault
}

func errColumnState(t *catalog.Table, name, state string) *sqlerr.Error {
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `column "%s" of relation "%s" %s`, name, t.Name, state)
}

func (r *runner) addIdentity(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	c, clause := &t.Columns[position], n.Def.GetConstraint()
	switch {
	case !c.NotNull:
		return errColumnState(t, n.Name, "must be declared NOT NULL before identity can be added")
	case isIdentity(*c):
		return errColumnState(t, n.Name, "is already an identity column")
	case c.Default != "" || c.Identity == catalog.Serial:
		return errColumnState(t, n.Name, "already has a default value")
	}
	c.Identity = identityOf(clause.GeneratedWhen[0])
	if err := r.addSequence(t, position, clause.Options); err != nil {
		return err
	}
	return r.put(t)
}

// setIdentity runs SET GENERATED, RESTART and SET with a sequence's option.
func (r *runner) setIdentity(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	c := &t.Columns[position]
	if !isIdentity(*c) {
		return errColumnState(t, n.Name, "is not an identity column")
	}
	options, err := readSequenceOptions(n.Def.GetList().Items)
	if err := cmp.Or(err, options.checkForIdentity()); err != nil {
		return err
	}
	if option := options["generated"]; option != nil {
		c.Identity = identityOf(byte(option.Arg.GetInteger().Ival))
	}
	if err := r.defineSequence(r.catalog().TableByOID(c.Sequence), options, c.Type); err != nil {
		return err
	}
	return r.put(t)
}

func (r *runner) dropIdentity(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	c := &t.Columns[position]
	if !isIdentity(*c) {
		return r.skipIf(n.MissingOk, errColumnState(t, n.Name, "is not an identity column"))
	}
	sequence := r.catalog().TableByOID(c.Sequence)
	c.Identity, c.Sequence = catalog.NoIdentity, 0
	if err := r.put(t); err != nil {
		return err
	}
	return r.dropObjects(objects{relations: []*catalog.Table{sequence}}, pg.DropBehavior_DROP_RESTRICT)
}

// convertCounters gives a sequence to each serial and identity column of format 1.
func (r *runner) convertCounters() error {
	for _, old := range r.catalog().Tables() {
		t := old.Clone()
		for position, c := range old.Columns {
			if c.Identity == catalog.NoIdentity || c.Sequence != 0 {
				continue
			}
			reader, err := r.Snapshot.Reader(old)
			if err := cmp.Or(err, r.addSequence(t, position, nil)); err != nil {
				return err
			}
			if last := reader.LastIdentity(position); last > 0 {
				err = r.Tx.SetValue(r.catalog().TableByOID(t.Columns[position].Sequence), table.SequenceState{Last: last, Called: true})
			}
			if err := cmp.Or(err, r.put(t.Clone())); err != nil {
				return err
			}
		}
	}
	return nil
}
