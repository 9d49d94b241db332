package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sqlerr"
)

// orderItem sorts by one of a selection's targets.
type orderItem struct {
	target int
	key    logical.SortKey
}

func requireOrdered(e *expr.Expr, lacking string) error {
	if e.Type.Ordered() {
		return nil
	}
	if e.Type.IsOpaque() {
		return errOpaque(e.Type, "%s for type %s", lacking, e.Type).At(e.Start())
	}
	return sqlerr.New(sqlerr.UndefinedFunction, "could not identify %s for type %s", lacking, e.Type).At(e.Start())
}

func sortKey(value *expr.Expr, n *pg.SortBy) (logical.SortKey, error) {
	key := logical.SortKey{Value: value, Descending: n.SortbyDir == pg.SortByDir_SORTBY_DESC}
	if n.SortbyDir == pg.SortByDir_SORTBY_USING {
		op := parse.LastName(n.UseOp)
		if op != "<" && op != ">" {
			return key, sqlerr.New(sqlerr.WrongObjectType, "operator %s is not a valid ordering operator", op).At(n.Location)
		}
		key.Descending = op == ">"
	}
	key.NullsFirst = n.SortbyNulls == pg.SortByNulls_SORTBY_NULLS_FIRST ||
		key.Descending && n.SortbyNulls != pg.SortByNulls_SORTBY_NULLS_LAST
	return key, requireOrdered(value, "an ordering operator")
}

func (sel *selection) orderBy(list []*pg.Node) error {
	for _, item := range list {
		target, err := sel.findTarget(item.GetSortBy().Node, "ORDER BY")
		if err != nil {
			return err
		}
		key, err := sortKey(mentionedBy(sel.targets[target].value, item.GetSortBy().Node), item.GetSortBy())
		if err != nil {
			return err
		}
		sel.order = append(sel.order, orderItem{target, key})
	}
	return nil
}

// mentionedBy returns what errors about a target should point at: the position
// or alias that stands for it in a clause, or else its own text.
func mentionedBy(target *expr.Expr, item *pg.Node) *expr.Expr {
	if location := max(item.GetAConst().GetLocation(), item.GetColumnRef().GetLocation()); location > 0 {
		return expr.NewColumn(0, target.Type, target.Mod).At(location)
	}
	return target
}

// findTarget returns the target that an item of clause stands for: one named by
// its alias or position, or else an expression, which is added if it is new.
func (sel *selection) findTarget(n *pg.Node, clause string) (int, error) {
	target, err := sel.namedTarget(n, clause)
	if err != nil {
		return 0, err
	}
	if target < 0 {
		value, err := sel.typedExpr(n)
		if err != nil {
			return 0, err
		}
		// A window function, or something volatile, is bound anew each time that it is written.
		if target = indexOf(columnValues(sel.targets), value); target < 0 {
			target = slices.IndexFunc(sel.targets, func(c column) bool { return c.written != nil && sqltree.Equal(c.written, n) })
		}
		if target < 0 {
			target, sel.targets = len(sel.targets), append(sel.targets, column{value: value, written: n})
		}
	}
	if sel.targets[target].value, err = sel.typed(sel.targets[target].value); err != nil {
		return 0, err
	}
	return target, sel.requireCollation(sel.targets[target].value)
}

// namedTarget returns -1 if n is neither a position nor a result column's name.
func (sel *selection) namedTarget(n *pg.Node, clause string) (int, error) {
	if constant := n.GetAConst(); constant != nil {
		if constant.GetIval() == nil {
			return 0, sqlerr.New(sqlerr.SyntaxError, "non-integer constant in %s", clause).At(constant.Location)
		}
		position := int(constant.GetIval().Ival)
		if position < 1 || position > sel.visible {
			return 0, sqlerr.New(sqlerr.InvalidColumnReference, "%s position %d is not in select list", clause, position).At(constant.Location)
		}
		return position - 1, nil
	}
	found, ref := -1, n.GetColumnRef()
	if len(ref.GetFields()) != 1 {
		return found, nil
	}
	name := parse.LastName(ref.Fields)
	for i, target := range sel.targets[:sel.visible] {
		switch {
		case target.name != name:
		case found < 0:
			found = i
		case !expr.Equal(target.value, sel.targets[found].value):
			return 0, sqlerr.New(sqlerr.AmbiguousColumn, "%s \"%s\" is ambiguous", clause, name).At(ref.Location)
		}
	}
	return found, nil
}

func (sel *selection) distinct(list []*pg.Node) (err error) {
	switch {
	case len(list) == 0:
		return nil
	case list[0].Node == nil:
		err = sel.distinctAll()
	default:
		err = sel.distinctOn(list)
	}
	if err != nil {
		return err
	}
	for _, target := range sel.unique {
		if sel.targets[target].value, err = sel.typed(sel.targets[target].value); err != nil {
			return err
		}
		if err := cmp.Or(requireOrdered(sel.targets[target].value, "an equality operator"), sel.requireCollation(sel.targets[target].value)); err != nil {
			return err
		}
	}
	return nil
}

func (sel *selection) distinctAll() error {
	if len(sel.targets) > sel.visible {
		return sqlerr.New(sqlerr.InvalidColumnReference,
			"for SELECT DISTINCT, ORDER BY expressions must appear in select list").At(sel.targets[sel.visible].value.Start())
	}
	sel.unique = make([]int, sel.visible)
	for i := range sel.unique {
		sel.unique[i] = i
	}
	return nil
}

func (sel *selection) distinctOn(list []*pg.Node) error {
	for _, n := range list {
		target, err := sel.findTarget(n, "DISTINCT ON")
		if err != nil {
			return err
		}
		sel.unique = append(sel.unique, target)
	}
	unsorted := slices.Clone(sel.unique)
	for _, item := range sel.order {
		if len(unsorted) > 0 && !slices.Contains(sel.unique, item.target) {
			return sqlerr.New(sqlerr.InvalidColumnReference,
				"SELECT DISTINCT ON expressions must match initial ORDER BY expressions").At(sel.targets[unsorted[0]].value.Start())
		}
		unsorted = slices.DeleteFunc(unsorted, func(target int) bool { return target == item.target })
	}
	return nil
}
