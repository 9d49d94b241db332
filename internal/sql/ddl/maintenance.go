package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

func (r *runner) truncate(n *pg.TruncateStmt) error {
	tables, err := r.truncatedTables(n)
	if err != nil {
		return err
	}
	for _, t := range tables {
		if err := r.Tx.Truncate(t); err != nil {
			return err
		}
		if n.RestartSeqs {
			if err := r.restartSequences(t); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *runner) reindex(n *pg.ReindexStmt) error {
	if err := cmp.Or(refuseOptions("REINDEX", n.Params, "concurrently"), r.concurrently(hasOption(n.Params, "concurrently"))); err != nil {
		return err
	}
	indexes, err := r.reindexTargets(n)
	if err != nil {
		return err
	}
	for _, rel := range indexes {
		if err := r.Tx.Reindex(rel.Table, rel.Index); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) reindexTargets(n *pg.ReindexStmt) ([]relation, error) {
	if err := r.requireAdministrator(); err != nil && n.Relation == nil {
		return nil, err
	}
	switch n.Kind {
	case pg.ReindexObjectType_REINDEX_OBJECT_INDEX:
		rel, err := r.find(n.Relation)
		if err == nil && rel.Index == nil {
			err = errNotA(pg.ObjectType_OBJECT_INDEX, rel)
		}
		return []relation{rel}, err
	case pg.ReindexObjectType_REINDEX_OBJECT_TABLE:
		t, err := r.findTable(n.Relation)
		if err != nil {
			return nil, err
		}
		if len(t.Indexes) == 0 {
			r.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, `table "%s" has no indexes to reindex`, t.Name))
		}
		return indexesOf(t), nil
	case pg.ReindexObjectType_REINDEX_OBJECT_SCHEMA:
		if !r.scope().HasSchema(n.Name) {
			return nil, pgcatalog.NoSuchSchema(n.Name)
		}
		others := func(rel relation) bool { return rel.Table.Schema != n.Name }
		return slices.DeleteFunc(indexesOf(r.catalog().Tables()...), others), r.refuseInTransaction("REINDEX SCHEMA")
	case pg.ReindexObjectType_REINDEX_OBJECT_DATABASE:
		if n.Name != "" && n.Name != r.Session.Database() {
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "can only reindex the currently open database")
		}
		return indexesOf(r.catalog().Tables()...), r.refuseInTransaction("REINDEX DATABASE")
	default:
		return nil, sqlerr.Unsupported("REINDEX SYSTEM")
	}
}

func indexesOf(tables ...*catalog.Table) (indexes []relation) {
	for _, t := range tables {
		for _, ix := range t.Indexes {
			indexes = append(indexes, relation{Table: t, Index: ix})
		}
	}
	return indexes
}

// vacuum runs ANALYZE, and VACUUM, which has nothing more to do: a commit frees dead rows.
func (r *runner) vacuum(n *pg.VacuumStmt) error {
	command := Command(r.stmt.Node)
	if hasOption(n.Options, "full") {
		return sqlerr.Unsupported("VACUUM FULL").WithHint(`Run "pgmosaic compact" to make the file smaller.`)
	}
	err := refuseOptions(command, n.Options)
	if n.IsVacuumcmd {
		err = cmp.Or(refuseOptions(command, n.Options, "analyze"), r.refuseInTransaction(command))
	}
	if len(n.Rels) == 0 && !r.user().WritesAll {
		err = cmp.Or(err, r.requireAdministrator())
	}
	analyzes := !n.IsVacuumcmd || hasOption(n.Options, "analyze")
	for i := 0; i < len(n.Rels) && err == nil; i++ {
		err = r.maintain(n.Rels[i].GetVacuumRelation(), strings.ToLower(command), analyzes)
	}
	if len(n.Rels) == 0 && analyzes {
		for _, t := range r.catalog().Tables() {
			if err == nil && t.View == nil {
				err = r.analyze(t, nil)
			}
		}
	}
	return err
}

func hasOption(options []*pg.Node, name string) bool {
	return slices.ContainsFunc(options, func(o *pg.Node) bool { return o.GetDefElem().Defname == name && isOn(o.GetDefElem()) })
}

func (r *runner) maintain(n *pg.VacuumRelation, verb string, analyzes bool) error {
	rel, err := r.scope().Find(n.Relation.Schemaname, n.Relation.Relname)
	if err != nil {
		return err
	}
	if kindOf(rel) != pg.ObjectType_OBJECT_TABLE {
		r.Notice(sqlerr.New(sqlerr.Warning, `skipping "%s" --- cannot %s non-tables or special system tables`, rel.Name(), verb))
		return nil
	}
	if user := r.user(); !user.Owns(rel.Table.Properties) && !user.WritesAll && user.Privileges(rel.Table)&catalog.Maintain == 0 {
		return pgcatalog.ErrDenied(rel.Table)
	}
	for _, name := range parse.Names(n.VaCols) {
		if columnPosition(rel.Table, name) < 0 {
			return errNoSuchColumn(rel.Table, name)
		}
	}
	if !analyzes {
		return nil
	}
	return r.analyze(rel.Table, parse.Names(n.VaCols))
}

// analyze samples the named columns anew, or all if none is named.
func (r *runner) analyze(t *catalog.Table, names []string) error {
	if _, err := r.Tx.LockTable(r.ctx, t.OID, lock.ShareUpdateExclusive); err != nil { // a sample may be stale
		return err
	}
	reader, err := r.Snapshot.Reader(t)
	for position := 0; position < len(t.Columns) && err == nil; position++ {
		if len(names) == 0 || slices.Contains(names, t.Columns[position].Name) {
			_, err = reader.Analyze(r.ctx, position)
		}
	}
	return err
}

func (r *runner) refuseInTransaction(command string) error {
	if r.InTransaction {
		return sqlerr.New(sqlerr.ActiveTransaction, "%s cannot run inside a transaction block", command)
	}
	return nil
}

// refuseOptions refuses every option that is switched on, except those allowed.
func refuseOptions(command string, options []*pg.Node, allowed ...string) error {
	for _, item := range options {
		if option := item.GetDefElem(); isOn(option) && !slices.Contains(allowed, option.Defname) {
			return sqlerr.Unsupported("%s with option %s", command, strings.ToUpper(option.Defname))
		}
	}
	return nil
}

// isOn counts an option that is no boolean as switched on.
func isOn(option *pg.DefElem) bool {
	value, err := types.Bool.Parse(parse.OptionText(option), nil)
	return err != nil || value.Bool()
}
