package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// maxSlots stops views that are built on each other from multiplying without end.
const maxSlots = 1 << 20

// Relation finds a table or view.
func Relation(n *pg.RangeVar, c Context) (*catalog.Table, error) {
	t, virtual, err := c.findRelation(n)
	if virtual {
		return nil, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied: \"%s\" is a system catalog", t.Name)
	}
	return t, err
}

func (c *Context) findRelation(n *pg.RangeVar) (t *catalog.Table, virtual bool, err error) {
	for _, schema := range c.schemas(n.Schemaname) {
		if t := c.System.Relation(schema, n.Relname); t != nil {
			return t, true, nil
		}
		if t := c.Catalog.Table(schema, n.Relname); t != nil {
			return t, false, nil
		}
		if _, index := c.Catalog.Index(schema, n.Relname); index != nil {
			return nil, false, sqlerr.New(sqlerr.WrongObjectType, "\"%s\" is an index", n.Relname).At(n.Location)
		}
	}
	if t := c.System.ExtensionRelation(n.Relname); t != nil && slices.Contains(c.schemas(n.Schemaname), t.Schema) {
		return t, true, nil
	}
	if refusal := unsupported.Relation(c.schemas(n.Schemaname), n.Relname); refusal != nil {
		return nil, false, refusal.At(n.Location)
	}
	name := n.Relname
	if n.Schemaname != "" {
		name = n.Schemaname + "." + name
	}
	return nil, false, sqlerr.New(sqlerr.UndefinedTable, "relation \"%s\" does not exist", name).At(n.Location)
}

// namedItem binds a CTE, table, view or system catalog in FROM.
func (s *scope) namedItem(n *pg.RangeVar) (fromItem, error) {
	if cte, owner := s.findCTE(n); cte != nil {
		return s.cteItem(cte, owner, n)
	}
	t, virtual, err := s.findRelation(n)
	s.traceRelation(n, t)
	switch {
	case err != nil:
		return fromItem{}, err
	case virtual:
		return s.virtualItem(t, n.Alias)
	case t.Sequence != nil:
		s.depend(t)
		s.need(t, catalog.Select)
		return s.virtualItem(t, n.Alias)
	case t.View != nil:
		s.depend(t)
		s.need(t, catalog.Select)
		rel, err := s.expandView(t)
		if err != nil {
			return fromItem{}, unlocated(err)
		}
		return s.aliased(s.guarded(t, rel.node), &source{schema: t.Schema, name: t.Name, columns: rel.columns, isQuery: true}, n.Alias)
	default:
		s.need(t, catalog.Select)
		return s.tableItem(t, n.Alias)
	}
}

func (b *binder) virtualItem(t *catalog.Table, alias *pg.Alias) (fromItem, error) {
	src, slots := b.tableSource(t)
	src.virtual = t
	assignment, tableOID := b.compute(expr.NewConst(types.Oid, types.NewInt(int64(t.OID))))
	src.columns = append(src.columns, column{name: "tableoid", value: tableOID, system: true})
	rows := &logical.Virtual{Table: t, Alias: alias.GetAliasname(), Slots: slots}
	return b.aliased(&logical.Project{Input: rows, Columns: []logical.Assignment{assignment}}, src, alias)
}

func (b *binder) depend(t *catalog.Table) {
	b.needLock(t, lock.Read)
	if len(b.views) == 0 && !slices.Contains(b.statement.Relations, t.OID) {
		b.statement.Relations = append(b.statement.Relations, t.OID)
	}
}

// tableSource gives each of t's columns a slot, the dropped ones too.
func (b *binder) tableSource(t *catalog.Table) (*source, []expr.Slot) {
	src := &source{schema: t.Schema, name: t.Name, columns: make([]column, 0, len(t.Columns)+1)}
	slots := make([]expr.Slot, len(t.Columns))
	for i, c := range t.Columns {
		value := b.newSlot(logical.SlotInfo{Type: c.Type, Collation: c.Collation, Stored: true}, c.Mod)
		if slots[i] = value.Slot; !c.Dropped {
			src.columns = append(src.columns, column{name: c.Name, value: value, table: t.OID, attribute: int16(i + 1)})
		}
	}
	return src, slots
}

func (b *binder) tableItem(t *catalog.Table, alias *pg.Alias) (fromItem, error) {
	b.depend(t)
	src, slots := b.tableSource(t)
	id := b.newSlot(logical.SlotInfo{Type: types.Tid}, types.NoMod)
	src.columns = append(src.columns, column{name: "ctid", value: id, table: t.OID, attribute: -1, system: true})
	src.scan = &logical.Scan{Table: t, Alias: alias.GetAliasname(), Slots: slots, RowID: id.Slot}
	return b.aliased(src.scan, src, alias)
}

// expandView binds a view's query under the search path that it was written in.
func (b *binder) expandView(t *catalog.Table) (relation, error) {
	if slices.Contains(b.views, t) {
		return relation{}, sqlerr.New(sqlerr.InvalidObjectDefinition, "infinite recursion detected in rules for relation \"%s\"", t.Name)
	}
	if len(b.statement.Slots) > maxSlots {
		return relation{}, sqlerr.New(sqlerr.StatementTooComplex, "statement is too complex once its views are expanded")
	}
	statements, err := parse.Parse(t.View.Query)
	if err != nil {
		return relation{}, err
	}
	inner := &binder{Context: b.Context, statement: b.statement, views: append(slices.Clip(b.views), t)}
	inner.SearchPath = t.View.SearchPath
	rel, err := (&scope{binder: inner}).typedQuery(statements[0].Node.GetSelectStmt())
	if err != nil {
		return rel, err
	}
	b.collationsMayConflict = b.collationsMayConflict || inner.collationsMayConflict
	if !slices.EqualFunc(rel.columns, t.Columns, func(got column, want catalog.Column) bool { return got.value.Type == want.Type }) {
		return rel, sqlerr.New(sqlerr.InvalidObjectDefinition, "view \"%s\" no longer gives the columns that it was created with", t.Name)
	}
	for i, c := range t.Columns {
		rel.columns[i] = column{name: c.Name, value: rel.columns[i].value, table: t.OID, attribute: int16(i + 1)}
	}
	return rel, nil
}
