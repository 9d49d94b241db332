package hashfuncs

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
	"pgmosaic/internal/types/decimal"
	"pgmosaic/internal/types/jsontext"
)

var littleEndian = binary.LittleEndian

func hashValue(t *types.Type, v types.Value, seed uint64) (uint64, error) {
	switch t {
	case types.Bool, types.Char, types.Int2, types.Int4, types.Oid, types.Date:
		return hashWord(uint32(v.Int()), seed), nil
	case types.Int8, types.Time, types.Timestamp, types.Timestamptz:
		return hashInteger(v.Int(), seed), nil
	case types.Interval:
		days, micros := v.Interval().Encoded().Span()
		return hashInteger(days*datetime.Day+micros, seed), nil
	case types.Float4, types.Float8:
		return hashFloat(v.Float(), seed), nil
	case types.Numeric:
		return hashNumeric(v.Numeric(), seed), nil
	case types.Text, types.Varchar, types.Name, types.Bytea, types.UUID:
		return hashBytes(v.Bytes(), seed), nil
	case types.Bpchar:
		return hashBytes(bytes.TrimRight(v.Bytes(), " "), seed), nil
	case types.Tid:
		return hashBytes(swapped(t.AppendBinary(nil, v)), seed), nil
	case types.JSONB:
		return hashDocument(jsontext.Node(v.Text()), seed), nil
	case types.OidVector:
		var key []byte
		for oid := range v.Array(types.Oid).All() {
			key = littleEndian.AppendUint32(key, uint32(oid.Int()))
		}
		return hashBytes(key, seed), nil
	default:
		return hashParts(t, v, seed)
	}
}

func hashWord(word uint32, seed uint64) uint64 {
	return hashBytes(littleEndian.AppendUint32(nil, word), seed)
}

// hashInteger agrees with hashWord on what fits 32 bits.
func hashInteger(n int64, seed uint64) uint64 { return hashWord(uint32(n^n>>32^n>>63), seed) }

func hashFloat(f float64, seed uint64) uint64 {
	const quietNaN = 0x7ff8 << 48
	word := math.Float64bits(f)
	if f == 0 {
		return seed
	} else if math.IsNaN(f) {
		word = quietNaN
	}
	return hashBytes(littleEndian.AppendUint64(nil, word), seed)
}

// swapped turns big-endian 16-bit words into little-endian ones, in place.
func swapped(words []byte) []byte {
	for i := 0; i < len(words); i += 2 {
		words[i], words[i+1] = words[i+1], words[i]
	}
	return words
}

// hashNumeric reads the digits in base 10,000 and their weight, as the wire format has them.
func hashNumeric(d decimal.Decimal, seed uint64) uint64 {
	const weightAt, digitsAt = 2, 8
	switch {
	case !d.IsFinite():
		return seed
	case d.Sign() == 0:
		return seed - 1
	}
	wire := d.AppendWire(nil)
	return hashBytes(swapped(wire[digitsAt:]), seed) ^ uint64(int16(binary.BigEndian.Uint16(wire[weightAt:])))
}

// hashParts combines the hashes of an array's elements or of a record's fields.
func hashParts(t *types.Type, v types.Value, seed uint64) (hash uint64, _ error) {
	var parts []types.Value
	switch {
	case t.IsRecord():
		parts = t.FieldValues(v)
	case t.Elem != nil && t.Elem.Ordered():
		hash, parts = 1, slices.Collect(v.Array(t.Elem).All())
	default:
		return 0, sqlerr.New(sqlerr.UndefinedFunction, "could not identify a hash function for type %s", cmp.Or(t.Elem, t))
	}
	for i, part := range parts {
		if hash *= 31; part.IsNull() {
			continue
		}
		partType := t.Elem
		if partType == nil {
			partType = t.Fields()[i].Type
		}
		partHash, err := hashValue(partType, part, seed)
		if err != nil {
			return 0, err
		}
		hash += partHash
	}
	return hash, nil
}

// What the start of a container adds to both halves of a document's hash.
const arrayMark, objectMark = 0x40000000_40000000, 0x20000000_20000000

func hashDocument(n jsontext.Node, seed uint64) uint64 {
	switch {
	case n.IsScalar(): // PostgreSQL stores it as an array of one
		return hashNode(arrayMark, n, seed)
	case n.Len() == 0:
		return seed
	default:
		return hashNode(0, n, seed)
	}
}

// hashNode takes the keys and scalars within n into hash.
func hashNode(hash uint64, n jsontext.Node, seed uint64) uint64 {
	switch n.Kind() {
	case jsontext.Array:
		hash ^= arrayMark
		for element := range n.Elements() {
			hash = hashNode(hash, element, seed)
		}
		return hash
	case jsontext.Object:
		hash ^= objectMark
		for key, value := range n.Members() {
			hash = hashNode(hashNode(hash, key, seed), value, seed)
		}
		return hash
	default:
		rotated := uint64(bits.RotateLeft32(uint32(hash>>32), 1))<<32 | uint64(bits.RotateLeft32(uint32(hash), 1))
		return rotated ^ hashScalar(n, seed)
	}
}

func hashScalar(n jsontext.Node, seed uint64) uint64 {
	switch {
	case n.Kind() == jsontext.String:
		return hashBytes([]byte(n.Text()), seed)
	case n.Kind() == jsontext.Number:
		d, _ := decimal.Parse(string(n)) // jsonb holds only what numeric does
		return hashNumeric(d, seed)
	case n.Kind() == jsontext.Null:
		return seed + 1
	case seed != 0:
		return hashWord(uint32(types.NewBool(n == "true").Int()), seed)
	case n == "true":
		return 2
	default:
		return 4
	}
}
