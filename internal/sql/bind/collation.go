package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Collations are derived by PostgreSQL's rules (parse_collate.c). They all order text
// alike, so only a function that knows letters reads one. A conflict is still an error
// wherever text is compared.

func (s *scope) collate(n *pg.CollateClause) (*expr.Expr, error) {
	e, err := s.expr(n.Arg)
	if err != nil {
		return nil, err
	}
	s.collationsMayConflict = true
	collation, err := types.LookupCollation(parse.LastName(n.Collname), e.Type)
	return e.WithCollation(collation), at(err, n.Location)
}

// derivation is a collation, and whether a COLLATE clause gave it.
type derivation struct {
	collation types.Collation
	explicit  bool
}

func (d derivation) merge(other derivation) derivation {
	switch {
	case d.explicit != other.explicit:
		if other.explicit {
			return other
		}
	case d.collation == other.collation:
	case d.explicit || d.collation != types.DefaultCollation && other.collation != types.DefaultCollation:
		d.collation = types.NoCollation
	case d.collation == types.DefaultCollation:
		return other
	}
	return d
}

// derive returns the collation that exprs have together.
func (b *binder) derive(exprs ...*expr.Expr) (d derivation) {
	for _, e := range exprs {
		if e.Type.Collatable || e.Type == types.Unknown {
			d = d.merge(b.deriveOne(e))
		}
	}
	return d
}

func (b *binder) deriveOne(e *expr.Expr) derivation {
	switch {
	case e.Collated:
		return derivation{e.Collation, true}
	case e.Type == types.Name && len(e.Args) == 0:
		return derivation{collation: types.ASCIICollation}
	case e.Kind == expr.Column:
		return derivation{collation: b.statement.Slots[e.Slot].Collation}
	case e.Kind == expr.Subquery:
		return derivation{collation: b.statement.Slots[b.statement.Subqueries[e.Number].Output[0]].Collation}
	case e.Kind == expr.Let:
		return b.derive(e.Args[1])
	case e.Kind == expr.Field:
		if record := b.origin(e.Args[0]); record.Kind == expr.Record {
			return derivation{collation: b.derive(record.Args[e.Number]).collation}
		}
	}
	return b.derive(e.Args...)
}

// origin follows slots and scalar subqueries to the expression that computes e.
func (b *binder) origin(e *expr.Expr) *expr.Expr {
	slot := e.Slot
	if e.Kind == expr.Subquery && b.statement.Subqueries[e.Number].Kind == logical.ScalarSubquery {
		slot = b.statement.Subqueries[e.Number].Output[0]
	} else if e.Kind != expr.Column {
		return e
	}
	if source := b.statement.Slots[slot].Source; source != nil {
		return b.origin(source)
	}
	return e
}

// withTargetCollation returns what computes e, a result column of a query, if its COLLATE
// clause may matter. A set operation sees those of its branches.
func (b *binder) withTargetCollation(e *expr.Expr) *expr.Expr {
	if !b.collationsMayConflict {
		return e
	}
	return e.Replace(func(n *expr.Expr) *expr.Expr {
		if n.Kind != expr.Column {
			return nil
		}
		return b.statement.Slots[n.Slot].Source
	})
}

// slotFor describes a slot of type t that takes the values of exprs.
func (b *binder) slotFor(t *types.Type, name string, exprs ...*expr.Expr) logical.SlotInfo {
	info := logical.SlotInfo{Type: t, Name: name}
	if t.Collatable {
		info.Collation = b.derive(exprs...).collation
	}
	return info
}

// reread returns a read of a slot that was computed from an expression equal to e,
// which may have had another COLLATE clause.
func (b *binder) reread(slot expr.Slot, e *expr.Expr) *expr.Expr {
	read := expr.NewColumn(slot, e.Type, e.Mod).At(e.Start())
	if d := b.derive(e); d.explicit || d.collation != b.statement.Slots[slot].Collation {
		return read.WithCollation(d.collation)
	}
	return read
}

// collated returns the form of f for the collation of its arguments.
func (b *binder) collated(f *funcs.Func, args []*expr.Expr) (*funcs.Func, error) {
	if f.ASCII == nil && !b.collationsMayConflict {
		return f, nil
	}
	compares := f.Strategy >= funcs.Less && f.Strategy <= funcs.NotEqual
	switch d := b.derive(args...); {
	case d.collation.IsASCII() && f.ASCII != nil:
		return f.ASCII, nil
	case d.collation != types.NoCollation:
		return f, nil
	case d.explicit:
		return nil, errCollationMismatch("explicit")
	case compares:
		return nil, errNoCollation("string comparison")
	case f.ASCII != nil:
		return nil, errNoCollation(f.Name)
	default:
		return f, nil
	}
}

// requireCollation fails if the values of exprs, which are to be sorted or grouped
// together, have no one collation.
func (b *binder) requireCollation(exprs ...*expr.Expr) error {
	switch {
	case !b.collationsMayConflict || b.derive(exprs...).collation != types.NoCollation:
		return nil
	case len(exprs) == 1 && exprs[0].Kind == expr.Column: // the conflict arose in a subquery
		return errNoCollation("string comparison")
	default:
		return errCollationMismatch("implicit").At(exprs[len(exprs)-1].Start())
	}
}

func errCollationMismatch(derived string) *sqlerr.Error {
	return sqlerr.New(sqlerr.CollationMismatch, "collation mismatch between %s collations", derived)
}

func errNoCollation(purpose string) error {
	return sqlerr.New(sqlerr.IndeterminateCollation, "could not determine which collation to use for %s", purpose).
		WithHint("Use the COLLATE clause to set the collation explicitly.")
}
