package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// commonTable is a name that WITH defines.
type commonTable struct {
	cte        *logical.CTE
	columns    []column // nil while a recursive one's first term is being bound
	inline     bool     // if it is read once, it may be planned where it is read
	scans      []*logical.Project
	inSubquery bool // it is read from a subquery in an expression
	isWork     bool // it is a recursive query as its own second term reads it

	// again, unless nil, binds a copy for one more reader, as the query is cheaper to repeat than to store.
	again func() (*commonTable, error)
}

// with returns the scope in which the CTEs of a WITH clause, if any, are visible.
func (s *scope) with(n *pg.WithClause) (*scope, error) {
	defs, err := bindingOrder(n)
	if err != nil {
		return nil, err
	}
	isTop := s.parent == nil
	s = s.child()
	for _, def := range defs {
		body := def.Ctequery.GetSelectStmt()
		switch {
		case body == nil && !isTop:
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "WITH clause containing a data-modifying statement must be at the top level").At(def.Location)
		case def.SearchClause != nil || def.CycleClause != nil:
			return nil, sqlerr.Unsupported("SEARCH or CYCLE").At(def.Location)
		}
		table, err := s.commonTable(def, n.Recursive)
		if err != nil {
			return nil, err
		}
		s.ctes = append(s.ctes, table)
	}
	return s, nil
}

func (s *scope) commonTable(def *pg.CommonTableExpr, recursive bool) (*commonTable, error) {
	rel, err := s.cteBody(def, recursive)
	if err == nil {
		err = at(renameColumns(rel.columns, def.Aliascolnames, "WITH query", def.Ctename), def.Location)
	}
	if err != nil {
		return nil, err
	}
	cte := &logical.CTE{Name: def.Ctename, Branch: logical.Branch{Root: rel.node, Output: columnValues(rel.columns)}}
	if _, free := logical.Slots(rel.node); !free.IsEmpty() {
		cte.Version = s.newVersionSlot()
	}
	table := &commonTable{cte: cte, columns: rel.columns}
	table.inline = def.Ctequery.GetSelectStmt() != nil && def.Ctematerialized != pg.CTEMaterialize_CTEMaterializeAlways && !logical.IsVolatile(rel.node)
	if table.inline && cte.Version == nil && isCheapScan(rel.node) && !slices.ContainsFunc(cte.Output, isCostly) {
		defining := *s // which does not see the names that follow
		table.again = func() (*commonTable, error) { return defining.commonTable(def, recursive) }
	}
	return table, nil
}

// isCheapScan reports whether n only filters one table, by conditions that batches test quickly.
func isCheapScan(node logical.Node) bool {
	switch n := node.(type) {
	case *logical.Scan:
		return n.Sample == nil
	case *logical.Filter:
		return !isCostly(n.Condition) && isCheapScan(n.Input)
	case *logical.Project:
		return !slices.ContainsFunc(n.Columns, func(a logical.Assignment) bool { return isCostly(a.Value) }) && isCheapScan(n.Input)
	default:
		return false
	}
}

// isCostly reports whether e has a subquery, or does more with a column of bytes than compare it.
func isCostly(e *expr.Expr) bool {
	return e.Any(func(n *expr.Expr) bool {
		isBytes := func(arg *expr.Expr) bool { return arg.Type.Layout == types.LayoutBytes && !expr.Used(arg).IsEmpty() }
		isComparison := n.Func != nil && funcs.Less <= n.Func.Strategy && n.Func.Strategy <= funcs.NotEqual
		return n.Kind == expr.Subquery || n.Func != nil && !isComparison && slices.ContainsFunc(n.Args, isBytes)
	})
}

func (s *scope) cteBody(def *pg.CommonTableExpr, recursive bool) (relation, error) {
	switch body := def.Ctequery.GetSelectStmt(); {
	case body == nil:
		return s.modifyingCTE(def)
	case recursive:
		return s.recursiveQuery(def)
	default:
		return s.typedQuery(body)
	}
}

func (b *binder) newVersionSlot() []expr.Slot {
	return []expr.Slot{b.newSlot(logical.SlotInfo{Type: types.Bool}, types.NoMod).Slot}
}

func (s *scope) findCTE(n *pg.RangeVar) (*commonTable, *scope) {
	for owner := s; owner != nil && n.Schemaname == ""; owner = owner.parent {
		for _, table := range owner.ctes {
			if table.cte.Name == n.Relname {
				return table, owner
			}
		}
	}
	return nil, nil
}

func (s *scope) cteItem(table *commonTable, owner *scope, n *pg.RangeVar) (fromItem, error) {
	if table.columns == nil && table.cte.Root == nil {
		return fromItem{}, sqlerr.New(sqlerr.InvalidRecursion,
			"recursive query \"%s\" does not have the form non-recursive-term UNION [ALL] recursive-term", n.Relname).At(n.Location)
	}
	if err := table.requireReturning(n); err != nil {
		return fromItem{}, err
	}
	if table.again != nil && len(table.scans) > 0 {
		var err error
		if table, err = table.again(); err != nil {
			return fromItem{}, err
		}
		owner.ctes = append(owner.ctes, table)
	}
	for between := s; between != owner; between = between.parent {
		table.inSubquery = table.inSubquery || between.correlation != nil
	}
	for _, version := range table.cte.Version {
		s.imported(expr.NewColumn(version, types.Bool, types.NoMod), owner)
	}
	src := &source{name: table.cte.Name, columns: slices.Clone(table.columns), isWork: table.isWork}
	for i, c := range src.columns {
		src.columns[i].value = s.newSlot(s.slotFor(c.value.Type, "", c.value), c.value.Mod)
	}
	// attachCTEs may replace the Project's input with the CTE's query.
	scan := &logical.Project{Input: &logical.CTEScan{CTE: table.cte, Slots: columnSlots(src.columns)}}
	table.scans = append(table.scans, scan)
	return s.aliased(scan, src, n.Alias)
}

// attachCTEs wraps node in the CTEs of s that it reads. One that is read once is
// inlined instead, so that the filters and the order around it can reach an index.
func (s *scope) attachCTEs(node logical.Node) logical.Node {
	with := &logical.With{Input: node}
	for _, table := range s.ctes {
		switch {
		case len(table.scans) == 1 && table.inline && (!table.inSubquery || table.again != nil):
			scan := table.scans[0]
			if read, ok := scan.Input.(*logical.CTEScan); ok {
				for i, slot := range read.Slots {
					scan.Columns = append(scan.Columns, logical.Assignment{Slot: slot, Value: table.cte.Output[i]})
					s.statement.Slots[slot].Source = table.cte.Output[i]
				}
			}
			scan.Input = table.cte.Root
		case len(table.scans) > 0, table.modifies():
			with.CTEs = append(with.CTEs, table.cte)
		}
	}
	if len(with.CTEs) == 0 {
		return node
	}
	return with
}
