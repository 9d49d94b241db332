package funcs

import (
	"context"
	"iter"
	"slices"

	"pgmosaic/internal/types"
)

const catalogSchema = "pg_catalog"

// Volatility says when a function may be evaluated ahead of its rows.
type Volatility uint8

// The volatilities, as in pg_proc.provolatile.
const (
	Immutable Volatility = iota // depends on its arguments alone
	Stable                      // constant within a statement
	Volatile
)

// Func is one overload of a function, an operator or an aggregate. Exactly one
// of Scalar, Set and Aggregate is given.
type Func struct {
	Schema     string // empty means pg_catalog
	Name       string // for an operator, its symbol
	Args       []*types.Type
	Variadic   bool // the last of Args may repeat
	Result     *types.Type
	Volatility Volatility

	// ArgNames, if given, lets a call name its arguments, and leave out any that have
	// Defaults. Those belong to the last of Args.
	ArgNames []string
	Defaults []types.Value

	// TakesNulls makes the function non-strict: it is called with NULL arguments.
	// Otherwise such a call gives NULL (or no rows), and an aggregate skips the row.
	TakesNulls bool

	// NullArrayIsEmpty makes f(VARIADIC NULL) a call with no repeated arguments.
	// Otherwise it gives NULL, even if the function takes NULLs.
	NullArrayIsEmpty bool

	// Scalar, Set and Accumulator.Add must not keep the args slice.
	Scalar    func(c *Call, args []types.Value) (types.Value, error)
	Set       func(c *Call, args []types.Value) iter.Seq2[types.Value, error]
	Aggregate func(c *Call) Accumulator

	// ResultName, if any, is the name of the one OUT parameter. It names the column in FROM.
	ResultName string

	// OrderedSet marks an aggregate that is called WITHIN GROUP. The last of
	// Args is the sorted one; Add receives all of them, in that order.
	OrderedSet bool

	// Summary, unless zero, says that the aggregate's Accumulator is a
	// Summarizer, and which parts of a summary it reads.
	Summary SummaryPart

	// FillsRecord marks a function that makes a record of whatever type its call has. See WithFieldMods.
	FillsRecord bool
	// Collects marks an aggregate whose state grows with its first argument.
	Collects bool

	Strategy Strategy

	// ASCII is the function to call instead under collation "C". See Collated.
	ASCII *Func

	// Monotone reports whether the result only rises, or only falls, as the
	// finite argument at position varying grows and the others stay as in args.
	// Mosaics rest on it, so it must hold to the last bit. Nil means never.
	Monotone func(c *Call, args []types.Value, varying int) bool
	// MonotoneUpTo is Monotone for one range of the varying argument: from its value
	// in args to the greater value last. It sees no NULL. Numerics in the range
	// all have one scale.
	MonotoneUpTo func(c *Call, args []types.Value, varying int, last types.Value) bool
	// Rounded says that MonotoneUpTo holds of the exact float8 result, and that the
	// computed one may be a few units in the last place from that.
	Rounded bool
	// Floats, unless nil, is a function from float8 to float8 for many arguments at once.
	// Where Scalar would fail, it gives a result that is not finite.
	Floats func(dst, args []float64)

	// UsesSession marks a function that only the session's own goroutine may call.
	UsesSession bool
}

// SchemaName returns the schema that holds f.
func (f *Func) SchemaName() string {
	if f.Schema == "" {
		return catalogSchema
	}
	return f.Schema
}

// Same reports whether two functions, which may be nil or from different registries, are
// the same overload.
func (f *Func) Same(g *Func) bool {
	return f == g || f != nil && g != nil && f.Name == g.Name && f.Schema == g.Schema && f.Variadic == g.Variadic &&
		slices.Equal(f.Args, g.Args) && (f.ASCII == nil) == (g.ASCII == nil)
}

// Call is the state of one call site in one running statement.
type Call struct {
	Context context.Context // the statement's; functions that can run long watch it
	Env     *types.Env
	Session Session
	Args    []*types.Type // with polymorphic types resolved
	Result  *types.Type

	Collation types.Collation // of the arguments, if the function is Collated
	FieldMods []types.Mod     // of the result's fields, if the function FillsRecord and they are known

	// Memo is where the function may cache work, such as a compiled pattern, between rows.
	Memo any
	// Constants has a bit for each of the first arguments that is the same in every call.
	Constants uint8
}

// IsConstant reports whether an argument is known to be the same in every call.
func (c *Call) IsConstant(position int) bool { return c.Constants>>position&1 != 0 }

// Session is what functions may ask of the connection that calls them.
type Session interface {
	User() string
	Database() string
	BackendPID() int32
	SearchPath() []string
	Setting(name string) (string, error)
	SetSetting(name, value string, local bool) (string, error)
}

// Accumulator is the state of an aggregate for one group.
type Accumulator interface {
	Add(args []types.Value) error
	Result() (types.Value, error)
}

// SummaryPart is a set of the fields of a types.Summary.
type SummaryPart uint8

// The parts of a summary. Each includes the count.
const (
	CountPart SummaryPart = 1 << iota
	SumPart
	MinPart
	MaxPart
	SquaresPart // and the sum
)

// Summarizer is an Accumulator that can take in many rows at once.
type Summarizer interface {
	Accumulator
	AddSummary(s *types.Summary) error
	// Reset forgets all rows, so that one state can finish many groups in turn.
	Reset()
}

// Ranker is the Accumulator of an ordered-set aggregate that reads only a few ranks of
// its input, which then need not be sorted.
type Ranker interface {
	Accumulator
	// ResultOf returns the result for the direct arguments and for count values that
	// are not NULL, of which at returns the one with a rank, from zero.
	ResultOf(direct []types.Value, count int, at func(rank int) types.Value) (types.Value, error)
}
