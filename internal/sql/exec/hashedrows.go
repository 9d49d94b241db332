package exec

import (
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/types"
)

// columnMask has a bit for each column of a key. See plan.MaxSubqueryKeys.
type columnMask uint64

// hashedRows answers "operands IN (rows)". With no equal row, the answer is NULL if some
// row is equal in every column where neither side is NULL. To find such a row by hash, the
// rows are hashed again for each pattern of NULLs that the operands have.
type hashedRows struct {
	run             *run
	inner, operands *keyEncoder
	byNulls         map[columnMask]*maskedKeys
	scratch         []types.Value
}

// maskedKeys is the rows' keys, with some columns set to NULL.
type maskedKeys struct {
	*keySet
	patterns []columnMask // of the NULLs in those keys
}

func (r *run) newHashedRows(keys []plan.HashKey) *hashedRows {
	h := &hashedRows{run: r, scratch: make([]types.Value, len(keys))}
	h.inner, h.operands = r.newJoinEncoders(keys)
	return h
}

func (h *hashedRows) reset() {
	for _, keys := range h.byNulls {
		keys.reset()
	}
	h.byNulls = map[columnMask]*maskedKeys{0: {keySet: h.run.keySetOf(h.inner)}}
}

// add adds the row that is in the slots, unless it has one like it.
func (h *hashedRows) add() (isNew bool, err error) { return h.byNulls[0].add(0) }

func (m *maskedKeys) add(mask columnMask) (isNew bool, err error) {
	if err := eval.Into(m.values, m.exprs); err != nil {
		return false, err
	}
	mask.setNull(m.values)
	key, hasNull := m.encode()
	if _, isNew, err = m.addKey(key); isNew && hasNull {
		if pattern := nullsOf(m.values); !slices.Contains(m.patterns, pattern) {
			m.patterns = append(m.patterns, pattern)
		}
	}
	return isNew, err
}

// contains evaluates the operands, and returns true, false or NULL. load puts the i-th of
// the added rows in the slots.
func (h *hashedRows) contains(load func(i int)) (types.Value, error) {
	key, hasNull, err := h.operands.key()
	if err != nil {
		return types.Null, err
	}
	keys := h.byNulls[0]
	if hasNull {
		if keys, err = h.masked(nullsOf(h.operands.values), load); err != nil {
			return types.Null, err
		}
	} else if _, found := keys.find(key); found {
		return types.NewBool(true), nil
	}
	copy(h.scratch, h.operands.values)
	for _, pattern := range keys.patterns {
		copy(h.operands.values, h.scratch)
		pattern.setNull(h.operands.values)
		key, _ = h.operands.encode()
		if _, found := keys.find(key); found {
			return types.Null, nil
		}
	}
	return types.NewBool(false), nil
}

func (h *hashedRows) masked(mask columnMask, load func(i int)) (*maskedKeys, error) {
	if keys := h.byNulls[mask]; keys != nil {
		return keys, nil
	}
	keys := &maskedKeys{keySet: h.run.keySetOf(h.inner)}
	for i := range h.byNulls[0].len() {
		load(i)
		if _, err := keys.add(mask); err != nil {
			return nil, err
		}
		if err := h.run.tick(); err != nil {
			return nil, err
		}
	}
	h.byNulls[mask] = keys
	return keys, nil
}

func nullsOf(values []types.Value) (mask columnMask) {
	for i, v := range values {
		if v.IsNull() {
			mask |= 1 << i
		}
	}
	return mask
}

func (mask columnMask) setNull(values []types.Value) {
	for i := range values {
		if mask&(1<<i) != 0 {
			values[i] = types.Null
		}
	}
}
