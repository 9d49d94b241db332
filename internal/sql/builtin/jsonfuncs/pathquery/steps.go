package pathquery

import (
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/jsonpath"
	"pgmosaic/internal/types/jsontext"
)

// chain applies s and the steps after it to an item.
func (r *run) chain(s *jsonpath.Step, it item, emit sink) error {
	if err := r.tick(); err != nil {
		return err
	}
	next := emit
	if s.Next != nil {
		next = func(found item) error { return r.chain(s.Next, found, emit) }
	}
	if !r.path.Strict && unwraps(s) && it.is(jsontext.Array) {
		return eachChild(it, func(element item) error { return r.step(s, element, next) })
	}
	return r.step(s, it, next)
}

// unwraps reports whether lax mode applies a step to each element of an array.
func unwraps(s *jsonpath.Step) bool {
	switch s.Kind {
	case jsonpath.Member, jsonpath.AnyMember, jsonpath.Filter:
		return true
	default:
		return s.Kind == jsonpath.Method && s.Text != "type" && s.Text != "size"
	}
}

func (r *run) step(s *jsonpath.Step, it item, emit sink) error {
	switch s.Kind {
	case jsonpath.Literal:
		return emit(item{node: jsontext.Node(s.Text)})
	case jsonpath.Variable:
		if value := r.Variables.Field(s.Text); value != "" {
			return emit(item{node: value})
		}
		return sqlerr.New(sqlerr.UndefinedObject, `could not find jsonpath variable "%s"`, s.Text)
	case jsonpath.Root:
		return emit(item{node: r.Document})
	case jsonpath.Current:
		return emit(r.current)
	case jsonpath.LastIndex:
		return emit(integerItem(r.lastIndex))
	case jsonpath.Sign:
		return r.sign(s, it, emit)
	case jsonpath.Arithmetic:
		return r.arithmetic(s, it, emit)
	case jsonpath.Member, jsonpath.AnyMember:
		return r.members(s, it, emit)
	case jsonpath.AnyElement, jsonpath.Subscripts:
		return r.elements(s, it, emit)
	case jsonpath.Descendants:
		defer func(was bool) { r.lenient = was }(r.lenient)
		r.lenient = true
		return r.descend(s.Levels, 0, it, emit)
	case jsonpath.Filter:
		return r.filter(s.Args[0], it, emit)
	case jsonpath.Method:
		return r.method(s, it, emit)
	default:
		result, err := r.test(s, it)
		if err != nil {
			return err
		}
		return emit(item{node: [...]jsontext.Node{no: "false", unknown: "null", yes: "true"}[result]})
	}
}

// missing returns the error for a document of another structure than the path expects, if that is one.
func (r *run) missing(code sqlerr.Code, format string, args ...any) error {
	if r.lenient {
		return nil
	}
	return fail(code, format, args...)
}

func (r *run) members(s *jsonpath.Step, it item, emit sink) error {
	switch isObject := it.is(jsontext.Object); {
	case s.Kind == jsonpath.AnyMember && isObject:
		return eachChild(it, emit)
	case s.Kind == jsonpath.AnyMember:
		return r.missing(sqlerr.JSONObjectNotFound, "jsonpath wildcard member accessor can only be applied to an object")
	case !isObject:
		return r.missing(sqlerr.JSONMemberNotFound, "jsonpath member accessor can only be applied to an object")
	}
	if value := it.node.Field(s.Text); value != "" {
		return emit(item{node: value})
	}
	return r.missing(sqlerr.JSONMemberNotFound, `JSON object does not contain key "%s"`, s.Text)
}

// elements takes anything but an array for an array of one element, in lax mode.
func (r *run) elements(s *jsonpath.Step, it item, emit sink) error {
	var elements []item
	if it.is(jsontext.Array) {
		for element := range it.node.Elements() {
			elements = append(elements, item{node: element})
		}
	} else if elements = []item{it}; r.path.Strict {
		return r.missing(sqlerr.JSONArrayNotFound, "jsonpath array accessor can only be applied to an array")
	}
	if s.Kind == jsonpath.AnyElement {
		return emitAll(elements, emit)
	}
	defer func(outer int) { r.lastIndex = outer }(r.lastIndex)
	r.lastIndex = len(elements) - 1
	for _, subscript := range s.Args {
		first, last, err := r.bounds(subscript, it)
		if err == nil && (first < 0 || first > last || last >= len(elements)) {
			err = r.missing(sqlerr.InvalidJSONSubscript, "jsonpath array subscript is out of bounds")
		}
		if first, last = max(first, 0), min(last, len(elements)-1); err == nil && first <= last {
			err = emitAll(elements[first:last+1], emit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func emitAll(items []item, emit sink) error {
	for _, it := range items {
		if err := emit(it); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) bounds(subscript *jsonpath.Step, it item) (first, last int, err error) {
	if subscript.Kind != jsonpath.Range {
		first, err = r.index(subscript, it)
		return first, first, err
	}
	if first, err = r.index(subscript.Args[0], it); err == nil {
		last, err = r.index(subscript.Args[1], it)
	}
	return first, last, err
}

func (r *run) index(s *jsonpath.Step, it item) (int, error) {
	items, err := r.collect(s, it, false)
	if err != nil {
		return 0, err
	}
	if len(items) != 1 || !items[0].is(jsontext.Number) {
		return 0, fail(sqlerr.InvalidJSONSubscript, "jsonpath array subscript is not a single numeric value")
	}
	whole, _, _ := strings.Cut(string(items[0].node), ".")
	index, err := strconv.ParseInt(whole, 10, 32)
	if err != nil {
		return 0, fail(sqlerr.InvalidJSONSubscript, "jsonpath array subscript is out of integer range")
	}
	return int(index), nil
}

// descend passes on an item and those within it, each before its children. The last level alone is the leaves.
func (r *run) descend(levels [2]int, level int, it item, emit sink) error {
	err := r.tick()
	isLeaf := level > 0 && it.node.IsScalar()
	if err == nil && (level >= levels[0] || isLeaf && levels == [2]int{jsonpath.LastLevel, jsonpath.LastLevel}) {
		err = emit(it)
	}
	if err != nil || level >= levels[1] {
		return err
	}
	return eachChild(it, func(child item) error { return r.descend(levels, level+1, child, emit) })
}

func (r *run) filter(predicate *jsonpath.Step, it item, emit sink) error {
	outer := r.current
	r.current = it
	result, err := r.test(predicate, it)
	if r.current = outer; err != nil || result != yes {
		return err
	}
	return emit(it)
}
