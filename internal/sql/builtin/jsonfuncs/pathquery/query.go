package pathquery

import (
	"cmp"
	"errors"
	"slices"

	"pgmosaic/internal/sql/builtin/datefuncs"
	"pgmosaic/internal/sql/builtin/patternfuncs/regex"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/jsonpath"
	"pgmosaic/internal/types/jsontext"
)

// Query is a path, ready to run. It is not safe for concurrent use.
type Query struct {
	path      *jsonpath.Path
	patterns  map[*jsonpath.Step]*regex.Regexp
	templates map[*jsonpath.Step]datefuncs.StrictTemplate
}

// Prepare parses a path, and compiles its regular expressions.
func Prepare(text string) (*Query, error) {
	path, err := jsonpath.Parse(text)
	if err != nil {
		return nil, err
	}
	q := &Query{path, map[*jsonpath.Step]*regex.Regexp{}, map[*jsonpath.Step]datefuncs.StrictTemplate{}}
	return q, q.compile(path.Start)
}

func (q *Query) compile(s *jsonpath.Step) (err error) {
	for ; s != nil && err == nil; s = s.Next {
		if s.Kind == jsonpath.LikeRegex {
			q.patterns[s], err = compileRegex(jsontext.Node(s.Args[1].Text).Text(), s.Text)
		}
		for _, arg := range s.Args {
			err = cmp.Or(err, q.compile(arg))
		}
	}
	return err
}

// Input is what a query runs on.
type Input struct {
	Call      *funcs.Call
	Document  jsontext.Node
	Variables jsontext.Node // an object
	UsesZone  bool          // dates and times may be converted by the session's time zone
}

// failure is an error that is due to the document: a missing member, or an item of the wrong
// type. It makes a predicate unknown, and a caller may ask to suppress it.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

func fail(code sqlerr.Code, format string, args ...any) error {
	return failure{sqlerr.New(code, format, args...)}
}

// IsSuppressible reports whether the argument "silent" hides an error.
func IsSuppressible(err error) bool {
	_, ok := errors.AsType[failure](err)
	return ok
}

// item is a JSON value, or a date or time along with its JSON string.
type item struct {
	node   jsontext.Node
	moment *datefuncs.Moment
}

func (it item) is(kind jsontext.Kind) bool { return it.moment == nil && it.node.Kind() == kind }

// sink receives items. Its error ends the run.
type sink func(item) error

// run is the state of one execution.
type run struct {
	*Query
	Input
	current   item // @
	lastIndex int
	lenient   bool // a missing member or element is no error: in lax mode, and below .**
	steps     int
	objectIDs map[*byte]int
}

func (q *Query) start(in Input) (*run, error) {
	if in.Variables.Kind() != jsontext.Object {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `"vars" argument is not an object`).
			WithDetail(`Jsonpath parameters should be encoded as key-value pairs of "vars" object.`)
	}
	return &run{Query: q, Input: in, lenient: !q.path.Strict}, nil
}

// All returns the items that the path finds. After an error, it returns those found before.
func (q *Query) All(in Input) ([]jsontext.Node, error) {
	r, err := q.start(in)
	if err != nil {
		return nil, err
	}
	items, err := r.collect(q.path.Start, item{node: in.Document}, false)
	nodes := make([]jsontext.Node, len(items))
	for i, it := range items {
		nodes[i] = it.node
	}
	return nodes, err
}

// Exists reports whether the path finds an item.
func (q *Query) Exists(in Input) (bool, error) {
	r, err := q.start(in)
	if err != nil {
		return false, err
	}
	return r.exists(q.path.Start, item{node: in.Document})
}

var errEnough = errors.New("one item is enough")

// exists stops at the first item in lax mode. In strict mode, a later one may yet fail.
func (r *run) exists(s *jsonpath.Step, it item) (found bool, err error) {
	if s.Kind == jsonpath.Sign && s.Next == nil && !r.path.Strict { // PostgreSQL then passes over what is no number
		operands, err := r.collect(s.Args[0], it, true)
		return slices.ContainsFunc(operands, func(operand item) bool { return operand.is(jsontext.Number) }), err
	}
	err = r.chain(s, it, func(item) error {
		if found = true; r.path.Strict {
			return nil
		}
		return errEnough
	})
	if errors.Is(err, errEnough) {
		return true, nil
	}
	return found, err
}

// collect returns the items of a chain. If unwrap is set, lax mode puts an array's
// elements in its place.
func (r *run) collect(s *jsonpath.Step, it item, unwrap bool) (items []item, err error) {
	const itemSize = 24
	size := 0
	keep := func(found item) error {
		items, size = append(items, found), size+itemSize+len(found.node)
		return funcs.CheckSize(size)
	}
	err = r.chain(s, it, func(found item) error {
		if unwrap && !r.path.Strict && found.is(jsontext.Array) {
			return eachChild(found, keep)
		}
		return keep(found)
	})
	return items, err
}

// eachChild passes on the elements of an array, or the values of an object.
func eachChild(parent item, emit sink) error {
	for element := range parent.node.Elements() {
		if err := emit(item{node: element}); err != nil {
			return err
		}
	}
	for _, value := range parent.node.Members() {
		if err := emit(item{node: value}); err != nil {
			return err
		}
	}
	return nil
}

// tick lets a cancellation end a path whose work multiplies with each step.
func (r *run) tick() error {
	if r.steps++; r.steps%1024 != 0 {
		return nil
	}
	return funcs.Interrupted(r.Call.Context)
}
