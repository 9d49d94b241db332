package expr

import (
	"cmp"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Kind says what an Expr computes from its fields.
type Kind uint8

// The kinds. Args[i] is written $i.
const (
	Const      Kind = iota // Value
	Param                  // the statement's parameter Number, from zero
	Column                 // the value in Slot
	Call                   // Func(Args), written as a function
	Operator               // Func(Args), written as an operator
	Cast                   // Func($0), or $0 itself if Func is nil
	Fit                    // $0 made to fit Mod, as in an assignment
	Truncate               // $0 made to fit Mod, as in an explicit cast
	And                    // of all Args
	Or                     // of all Args
	Not                    // NOT $0
	IsNull                 // $0 IS NULL
	IsTrue                 // $0 IS TRUE
	IsDistinct             // $0 IS DISTINCT FROM $1, by the equality Func
	NullIf                 // NULLIF($0, $1), by the equality Func
	Coalesce               // of all Args
	Greatest               // of all Args
	Least                  // of all Args
	Case                   // WHEN $0 THEN $1 WHEN $2 THEN $3 ... ELSE the last
	Let                    // $1, in which Subject stands for $0
	Subject                // see Let
	AnyOf                  // $0 Func ANY ($1)
	AllOf                  // $0 Func ALL ($1)
	Array                  // ARRAY[Args]
	Subscript              // $0[$1][$2]...
	Slice                  // $0[$1:$2][$3:$4]...
	Record                 // ROW(Args)
	Field                  // the field Number of the record $0, from zero
	Subquery               // the statement's subquery Number, with Args for its parameters; an ANY with an array type yields its rows as an array
)

// Expr is one node of an expression.
type Expr struct {
	Kind      Kind
	Volatile  bool // of a Subquery: it runs for each row, and has something volatile
	Collated  bool // a COLLATE clause gives it Collation. Only binding reads these two.
	Collation types.Collation
	Mod       types.Mod
	Slot      Slot
	Location  int32 // in the statement's text, or -1
	Number    int
	Type      *types.Type
	Value     types.Value
	Func      *funcs.Func
	Args      []*Expr
}

// New returns a node of a kind that needs only arguments.
func New(kind Kind, t *types.Type, args ...*Expr) *Expr {
	return &Expr{Kind: kind, Type: t, Mod: types.NoMod, Location: -1, Args: args}
}

// NewConst returns a constant.
func NewConst(t *types.Type, v types.Value) *Expr {
	e := New(Const, t)
	e.Value = v
	return e
}

// NewColumn returns a reference to a slot.
func NewColumn(slot Slot, t *types.Type, mod types.Mod) *Expr {
	e := New(Column, t)
	e.Slot, e.Mod = slot, mod
	return e
}

// NewNot returns NOT e.
func NewNot(e *Expr) *Expr { return New(Not, types.Bool, e) }

// NewIsNull returns e IS NULL.
func NewIsNull(e *Expr) *Expr { return New(IsNull, types.Bool, e) }

// NewCall returns a node of a kind that calls f.
func NewCall(kind Kind, f *funcs.Func, result *types.Type, args ...*Expr) *Expr {
	e := New(kind, result, args...)
	e.Func = f
	return e
}

// At returns a copy of e with a location.
func (e *Expr) At(location int32) *Expr {
	c := *e
	c.Location = location
	return &c
}

// WithCollation returns a copy of e under a COLLATE clause.
func (e *Expr) WithCollation(collation types.Collation) *Expr {
	c := *e
	c.Collated, c.Collation = true, collation
	return &c
}

// WithArgs returns a copy of e with other arguments.
func (e *Expr) WithArgs(args []*Expr) *Expr {
	c := *e
	c.Args = args
	return &c
}

// Start returns where e's text begins, which is where errors about it point.
func (e *Expr) Start() int32 {
	if len(e.Args) == 0 {
		return e.Location
	}
	if first := e.Args[0].Start(); e.Location < 0 || first >= 0 && first < e.Location {
		return first
	}
	return e.Location
}

// Equal reports whether two expressions are the same, ignoring their locations and
// COLLATE clauses.
func Equal(a, b *Expr) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Kind == b.Kind && a.Type == b.Type && a.Mod == b.Mod && a.Slot == b.Slot && a.Number == b.Number &&
		sameFunc(a, b) && a.Value.Identical(b.Value) && slices.EqualFunc(a.Args, b.Args, Equal)
}

// Casts are compared by their types, since the registry makes some cast Funcs on demand.
func sameFunc(a, b *Expr) bool { return a.Kind == Cast || a.Func.Same(b.Func) }

// Any reports whether test holds for e or for a node below it.
func (e *Expr) Any(test func(*Expr) bool) bool {
	return test(e) || slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Any(test) })
}

// Replace returns e with nodes replaced from the top down. Where replace returns an
// expression, it takes the node's place and is not searched further.
func (e *Expr) Replace(replace func(*Expr) *Expr) *Expr {
	if replacement := replace(e); replacement != nil {
		return replacement
	}
	result := e
	for i, arg := range e.Args {
		if replaced := arg.Replace(replace); replaced != arg {
			if result == e {
				result = e.WithArgs(slices.Clone(e.Args))
			}
			result.Args[i] = replaced
		}
	}
	return result
}

// IsVolatile reports whether evaluating e twice may give two results.
func (e *Expr) IsVolatile() bool {
	return e.Any(func(n *Expr) bool {
		return n.Volatile || n.Func != nil && n.Func.Volatility == funcs.Volatile
	})
}

// Conjuncts returns the conditions that e joins with AND; none if e is nil.
func Conjuncts(e *Expr) []*Expr {
	if e == nil {
		return nil
	}
	if e.Kind != And {
		return []*Expr{e}
	}
	var all []*Expr
	for _, arg := range e.Args {
		all = append(all, Conjuncts(arg)...)
	}
	return all
}

// Conjunction joins conditions with AND. It is nil if there are none.
func Conjunction(conditions []*Expr) *Expr {
	switch len(conditions) {
	case 0:
		return nil
	case 1:
		return conditions[0]
	default:
		return New(And, types.Bool, conditions...)
	}
}

// HasFreeSubject reports whether e reads the subject of a Let around it.
func (e *Expr) HasFreeSubject() bool {
	if e.Kind == Let {
		return e.Args[0].HasFreeSubject()
	}
	return e.Kind == Subject || slices.ContainsFunc(e.Args, (*Expr).HasFreeSubject)
}

// NeedsSession reports whether only the session's own goroutine may evaluate the node e.
func (e *Expr) NeedsSession() bool {
	switch cmp.Or(e.Type.Elem, e.Type) {
	case types.Regclass, types.Regtype, types.Regproc, types.Regnamespace:
		return true
	default:
		return e.Kind == Subquery || e.Func != nil && e.Func.UsesSession
	}
}
