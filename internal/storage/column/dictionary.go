package column

import (
	"encoding/binary"
	"maps"
	"slices"
	"strings"

	"pgmosaic/internal/types"
)

// distinctKeys returns the set of keys, or nil if there are more than limit.
func (e *Encoder) distinctKeys(limit int) map[int64]int64 {
	distinct := map[int64]int64{}
	for _, key := range e.keys {
		if distinct[key] = 0; len(distinct) > limit {
			return nil
		}
	}
	return distinct
}

func (e *Encoder) wordDictionary(format Format, codes map[int64]int64) Encoded {
	sorted := slices.Sorted(maps.Keys(codes))
	for code, key := range sorted {
		codes[key] = int64(code)
	}
	for i, key := range e.keys {
		e.keys[i] = codes[key]
	}
	h := e.dictionaryHeader(len(sorted))
	body := e.packCodes(&h, 8*len(sorted))
	for _, key := range sorted {
		body = binary.LittleEndian.AppendUint64(body, uint64(format.Value(key).Int()))
	}
	return Encoded{Header: h, Body: body}
}

func (e *Encoder) dictionaryHeader(entries int) Header {
	h := Header{Format: Format{Encoding: Dictionary}, Nulls: e.nulls, Top: uint64(entries - 1)}
	h.setWidth()
	return h
}

const (
	// maxDictionaryBytes keeps the page small that a look-up of one row must verify.
	maxDictionaryBytes = 1 << 20
	// trialRows is after how many rows a column in which hardly any repeat is given up on.
	trialRows = 2048
)

// encodeBytes uses a dictionary if values come twice or more on average.
func (e *Encoder) encodeBytes(t *types.Type) Encoded {
	numbers, size := map[string]int64{}, 0
	var entries []types.Value
	for i, v := range e.values {
		if v.IsNull() {
			e.keys[i] = 0
			continue
		}
		number, known := numbers[v.Text()]
		if !known {
			number, entries, size = int64(len(entries)), append(entries, v), size+len(v.Text())
			numbers[v.Text()] = number
			if size > maxDictionaryBytes || len(entries) > max(len(e.values)/2, 1) || len(entries) == trialRows && i < trialRows+trialRows/64 {
				return e.encodePlain()
			}
		}
		e.keys[i] = number
	}

	slices.SortFunc(entries, func(a, b types.Value) int {
		if t.Ordered() {
			return t.Compare(a, b)
		}
		return strings.Compare(a.Text(), b.Text())
	})
	codes := make([]int64, len(entries))
	for code, v := range entries {
		codes[numbers[v.Text()]] = int64(code)
	}
	for i, number := range e.keys {
		e.keys[i] = codes[number]
	}
	h := e.dictionaryHeader(len(entries))
	body, end := e.packCodes(&h, 4*len(entries)+size), 0
	for _, v := range entries {
		end += len(v.Text())
		body = binary.LittleEndian.AppendUint32(body, uint32(end))
	}
	for _, v := range entries {
		body = append(body, v.Text()...)
	}
	return Encoded{Header: h, Body: body}
}
