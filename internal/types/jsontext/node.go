package jsontext

import (
	"iter"
	"strings"
)

// Node is the text of one valid JSON value, with no space around it.
type Node string

// Kind is the type of a JSON value. Kinds are in the order in which jsonb sorts
// them, and keys on disk hold their numbers.
type Kind uint8

// The kinds.
const (
	Null Kind = iota + 1
	String
	Number
	Boolean
	Array
	Object
)

func (k Kind) String() string {
	return [...]string{Null: "null", String: "string", Number: "number", Boolean: "boolean", Array: "array", Object: "object"}[k]
}

const space = " \t\r\n"

// Root returns the value in a valid document.
func Root(document string) Node { return Node(strings.Trim(document, space)) }

// Kind returns the type of n.
func (n Node) Kind() Kind {
	switch n[0] {
	case '{':
		return Object
	case '[':
		return Array
	case '"':
		return String
	case 't', 'f':
		return Boolean
	case 'n':
		return Null
	}
	return Number
}

// IsScalar reports whether n is neither an array nor an object.
func (n Node) IsScalar() bool { return n.Kind() < Array }

// stringEnd returns the position after the string that opens at s[i].
func stringEnd(s string, i int) int {
	for i++; s[i] != '"'; i++ {
		if s[i] == '\\' {
			i++
		}
	}
	return i + 1
}

// nextChild cuts the first value or key off the inside of an array or object.
// It returns an empty child at the closing bracket.
func nextChild(s string) (child Node, rest string) {
	s = strings.TrimLeft(s, space+",:")
	for i, depth := 0, 0; ; i++ {
		switch s[i] {
		case '"':
			i = stringEnd(s, i) - 1
		case '[', '{':
			depth++
		case ']', '}':
			if depth == 0 {
				return Node(s[:i]), s[i:]
			}
			depth--
		case ',', ':', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return Node(s[:i]), s[i:]
			}
		}
	}
}

// Elements yields the elements of an array, and nothing for any other kind.
func (n Node) Elements() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		if n.Kind() != Array {
			return
		}
		for child, rest := nextChild(string(n[1:])); child != "" && yield(child); {
			child, rest = nextChild(rest)
		}
	}
}

// Members yields the keys, still quoted, and the values of an object, and
// nothing for any other kind.
func (n Node) Members() iter.Seq2[Node, Node] {
	return func(yield func(key, value Node) bool) {
		if n.Kind() != Object {
			return
		}
		for key, rest := nextChild(string(n[1:])); key != ""; key, rest = nextChild(rest) {
			var value Node
			if value, rest = nextChild(rest); !yield(key, value) {
				return
			}
		}
	}
}

// Labels yields the keys of an object, the elements of an array, or a scalar itself.
func (n Node) Labels() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		if n.IsScalar() {
			yield(n)
		}
		n.Elements()(yield)
		n.Members()(func(key, _ Node) bool { return yield(key) })
	}
}

// Len returns the number of elements or members.
func (n Node) Len() int {
	count := 0
	for range n.Elements() {
		count++
	}
	for range n.Members() {
		count++
	}
	return count
}

// Field returns the last member of an object with that key, or "" if none.
func (n Node) Field(name string) Node {
	var found Node
	for key, value := range n.Members() {
		if key.Is(name) {
			found = value
		}
	}
	return found
}

// Index returns an element of an array, or "" if none. A negative i counts from
// the end.
func (n Node) Index(i int) Node {
	if i < 0 {
		i += n.Len()
	}
	for element := range n.Elements() {
		if i == 0 {
			return element
		}
		i--
	}
	return ""
}
