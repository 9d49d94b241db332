package indexkey

import (
	"encoding/binary"
	"slices"

	"github.com/cespare/xxhash/v2"

	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

// Term is the key of an entry of a GIN index, which has one entry for each distinct term of
// a row. It is valueTag above 56 bits of a hash, so a search may find rows that it should not.
//
// The hash is XXH64 of a seed, as eight little-endian bytes, and of what the term stands for.
// The seed starts as the number of the index's key above the kind of term.
type Term uint64

// The kinds of term.
const (
	elementTerm = iota // an element of an array, in its key form
	emptyTerm          // an array with no element but NULL
	labelTerm          // the text of a key, an element or a string at the top of a jsonb
	pathTerm           // a scalar of a jsonb, in its key form. Each quoted key above it is hashed into the seed.
)

// PathOps is the operator class of a GIN index of jsonb that has no label terms.
const PathOps = "jsonb_path_ops"

// AppendKey appends the term as a key.
func (t Term) AppendKey(dst []byte) []byte { return binary.BigEndian.AppendUint64(dst, uint64(t)) }

// Terms collects terms of one key of an index.
type Terms struct {
	Key  int // which of the index's keys
	List []Term

	buffer []byte
}

func (ts *Terms) seed(kind uint64) uint64 { return uint64(ts.Key)<<8 | kind }

func (ts *Terms) begin(seed uint64) []byte {
	return binary.LittleEndian.AppendUint64(ts.buffer[:0], seed)
}

func (ts *Terms) hash(input []byte) uint64 {
	ts.buffer = input
	return xxhash.Sum64(input)
}

func (ts *Terms) add(input []byte) { ts.List = append(ts.List, Term(valueTag<<56|ts.hash(input)>>8)) }

// AddElements adds the terms of an array's elements.
func (ts *Terms) AddElements(elem *types.Type, array types.Value) {
	for v := range array.Array(elem).All() {
		if !v.IsNull() {
			ts.add(elem.AppendKey(ts.begin(ts.seed(elementTerm)), v))
		}
	}
}

// AddEmpty adds the term of an array for which AddElements adds none.
func (ts *Terms) AddEmpty() { ts.add(ts.begin(ts.seed(emptyTerm))) }

// AddLabel adds the term of the documents in which a string exists, as the operator ? has it.
func (ts *Terms) AddLabel(text string) { ts.add(append(ts.begin(ts.seed(labelTerm)), text...)) }

// AddLabels adds the term of each string that exists in a document.
func (ts *Terms) AddLabels(n jsontext.Node) {
	for label := range n.Labels() {
		if label.Kind() == jsontext.String {
			ts.AddLabel(label.Text())
		}
	}
}

// AddPaths adds a term for each scalar of a document. Any document that contains it has them all.
func (ts *Terms) AddPaths(n jsontext.Node) { ts.addPaths(ts.seed(pathTerm), n) }

func (ts *Terms) addPaths(seed uint64, n jsontext.Node) {
	switch n.Kind() {
	case jsontext.Object:
		for key, value := range n.Members() {
			ts.addPaths(ts.hash(append(ts.begin(seed), key...)), value)
		}
	case jsontext.Array:
		for element := range n.Elements() {
			ts.addPaths(seed, element)
		}
	default:
		ts.add(n.AppendKey(ts.begin(seed)))
	}
}

// Distinct sorts List, removes its duplicates and returns it.
func (ts *Terms) Distinct() []Term {
	slices.Sort(ts.List)
	ts.List = slices.Compact(ts.List)
	return ts.List
}

// rowTerms returns the terms of a row in a GIN index. They are valid until the next call.
func (e *Encoder) rowTerms(r row.Row) ([]Term, error) {
	values, ts := e.decode(r), &e.terms
	if admitted, err := e.evaluate(values); !admitted {
		return nil, err
	}
	ts.List = ts.List[:0]
	for ts.Key = range e.index.Columns {
		switch t, v := e.key(values, ts.Key); {
		case v.IsNull():
		case t == types.JSONB:
			if ts.AddPaths(jsontext.Node(v.Text())); e.index.OpClass != PathOps {
				ts.AddLabels(jsontext.Node(v.Text()))
			}
		default:
			before := len(ts.List)
			if ts.AddElements(t.Elem, v); len(ts.List) == before {
				ts.AddEmpty()
			}
		}
	}
	return ts.Distinct(), nil
}
