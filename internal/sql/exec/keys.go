package exec

import (
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// mapEntrySize is about what a map takes for one entry, besides its key's bytes.
const mapEntrySize = 48

// keyEncoder encodes the values of expressions as a hash key. Two keys are equal
// exactly when the values are not distinct.
type keyEncoder struct {
	exprs  []eval.Func
	types  []*types.Type
	values []types.Value // of the last key
	buffer []byte
}

func (r *run) newKeyEncoder(exprs []*expr.Expr) *keyEncoder {
	k := &keyEncoder{exprs: r.CompileAll(exprs), values: make([]types.Value, len(exprs))}
	for _, e := range exprs {
		k.types = append(k.types, e.Type)
	}
	return k
}

// newJoinEncoders returns the key encoders for the two sides of a hash join.
func (r *run) newJoinEncoders(keys []plan.HashKey) (inner, outer *keyEncoder) {
	var innerExprs, outerExprs []*expr.Expr
	for _, key := range keys {
		innerExprs, outerExprs = append(innerExprs, key.Inner), append(outerExprs, key.Outer)
	}
	inner, outer = r.newKeyEncoder(innerExprs), r.newKeyEncoder(outerExprs)
	for i, key := range keys {
		inner.types[i], outer.types[i] = key.Type, key.Type
	}
	return inner, outer
}

// key evaluates the expressions. Its bytes are valid until the next call.
func (k *keyEncoder) key() (key []byte, hasNull bool, err error) {
	if err := eval.Into(k.values, k.exprs); err != nil {
		return nil, false, err
	}
	key, hasNull = k.encode()
	return key, hasNull, nil
}

// encode returns the key of k.values.
func (k *keyEncoder) encode() (key []byte, hasNull bool) {
	k.buffer = k.buffer[:0]
	for i, v := range k.values {
		k.buffer = indexkey.AppendOrdered(k.buffer, k.types[i], v)
		hasNull = hasNull || v.IsNull()
	}
	return k.buffer, hasNull
}

// keySet numbers distinct keys from zero, in the order in which they are added.
type keySet struct {
	*keyEncoder
	account
	numbers map[string]int
}

func (r *run) newKeySet(exprs []*expr.Expr) *keySet { return r.keySetOf(r.newKeyEncoder(exprs)) }

func (r *run) keySetOf(k *keyEncoder) *keySet {
	return &keySet{keyEncoder: k, account: account{run: r}, numbers: map[string]int{}}
}

func (s *keySet) reset() {
	if s.release(); len(s.numbers) > 0 {
		s.numbers = map[string]int{}
	}
}

// add evaluates the expressions and returns their key's number.
func (s *keySet) add() (number int, isNew bool, err error) {
	key, _, err := s.key()
	if err == nil {
		err = s.run.tick()
	}
	if err != nil {
		return 0, false, err
	}
	return s.addKey(key)
}

func (s *keySet) addKey(key []byte) (number int, isNew bool, err error) {
	if number, ok := s.numbers[string(key)]; ok {
		return number, false, nil
	}
	number = len(s.numbers)
	s.numbers[string(key)] = number
	return number, true, s.charge(len(key) + mapEntrySize)
}
