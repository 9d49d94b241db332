package exec

import (
	"bytes"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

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

// keySet numbers distinct keys from zero, in the order in which they are added. It spills
// by moving its arrays to files, so its users give rows in the same order as in memory.
type keySet struct {
	*keyEncoder
	run   *run
	index memory.HashIndex
	data  memory.Array[byte]
	ends  memory.Array[int] // of each key in data
}

func (r *run) newKeySet(exprs []*expr.Expr) *keySet { return r.keySetOf(r.newKeyEncoder(exprs)) }

func (r *run) keySetOf(k *keyEncoder) *keySet {
	return &keySet{
		keyEncoder: k, run: r,
		index: memory.NewHashIndex(r.memory), data: memory.NewArray[byte](r.memory), ends: memory.NewArray[int](r.memory),
	}
}

func (s *keySet) reset() {
	s.index.Free()
	s.data.Free()
	s.ends.Free()
}

func (s *keySet) len() int { return s.index.Len() }

func (s *keySet) spilled() bool { return s.index.Spilled() || s.data.Spilled() || s.ends.Spilled() }

func (s *keySet) find(key []byte) (number int, found bool) {
	return s.index.Find(memory.Hash(key), func(number int) bool {
		start := 0
		if number > 0 {
			start = s.ends.Items[number-1]
		}
		return bytes.Equal(s.data.Items[start:s.ends.Items[number]], key)
	})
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
	if number, ok := s.find(key); ok {
		return number, false, nil
	}
	number, err = s.addNew(key)
	return number, err == nil, err
}

// addNew adds a key that the set lacks.
func (s *keySet) addNew(key []byte) (number int, err error) {
	if err := s.data.Grow(len(key)); err != nil {
		return 0, err
	}
	s.data.Items = append(s.data.Items, key...)
	if err := s.ends.Append(len(s.data.Items)); err != nil {
		return 0, err
	}
	return len(s.ends.Items) - 1, s.index.Add(memory.Hash(key))
}
