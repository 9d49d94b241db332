package textfuncs

import (
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"hash"
	"hash/crc32"
	"math/bits"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// registerBytes adds the digests, and the access to single bytes and bits.
func registerBytes(r *funcs.Registry) {
	for _, k := range []typed.Kind[string]{text, bytea} {
		r.AddFunction(typed.Total1("md5", k, text, func(s string) string {
			sum := md5.Sum([]byte(s))
			return hex.EncodeToString(sum[:])
		}))
	}
	for _, digest := range []struct {
		name string
		new  func() hash.Hash
	}{{"sha224", sha256.New224}, {"sha256", sha256.New}, {"sha384", sha512.New384}, {"sha512", sha512.New}} {
		r.AddFunction(typed.Total1(digest.name, typed.Raw(types.Bytea), bytea, func(v types.Value) string {
			h := digest.new()
			h.Write(v.Bytes())
			return string(h.Sum(nil))
		}))
	}
	addChecksum := func(name string, polynomial uint32) {
		r.AddFunction(typed.Total1(name, typed.Raw(types.Bytea), typed.Int8, func(v types.Value) int64 {
			return int64(crc32.Checksum(v.Bytes(), crc32.MakeTable(polynomial)))
		}))
	}
	addChecksum("crc32", crc32.IEEE)
	addChecksum("crc32c", crc32.Castagnoli)
	r.AddFunction(typed.Total1("reverse", bytea, bytea, func(s string) string {
		reversed := []byte(s)
		slices.Reverse(reversed)
		return string(reversed)
	}))
	r.AddFunction(typed.Func2("get_byte", bytea, integer, integer, getByte))
	r.AddFunction(typed.Func3("set_byte", bytea, integer, integer, bytea, setByte))
	r.AddFunction(typed.Func2("get_bit", bytea, typed.Integer[int](types.Int8), integer, getBit))
	r.AddFunction(typed.Func3("set_bit", bytea, typed.Integer[int](types.Int8), integer, bytea, setBit))
	r.AddFunction(typed.Total1("bit_count", bytea, typed.Int8, func(s string) (count int64) {
		for i := range len(s) {
			count += int64(bits.OnesCount8(s[i]))
		}
		return count
	}))
}

func checkIndex(i, length int) error {
	if i < 0 || i >= length {
		return sqlerr.New(sqlerr.ArraySubscriptError, "index %d out of valid range, 0..%d", i, length-1)
	}
	return nil
}

func getByte(s string, i int) (int, error) {
	if err := checkIndex(i, len(s)); err != nil {
		return 0, err
	}
	return int(s[i]), nil
}

func setByte(s string, i, value int) (string, error) {
	if err := checkIndex(i, len(s)); err != nil {
		return "", err
	}
	return s[:i] + string([]byte{byte(value)}) + s[i+1:], nil
}

// getBit counts the bits of each byte from the least significant.
func getBit(s string, i int) (int, error) {
	if err := checkIndex(i, 8*len(s)); err != nil {
		return 0, err
	}
	return int(s[i/8] >> (i % 8) & 1), nil
}

func setBit(s string, i, value int) (string, error) {
	if err := checkIndex(i, 8*len(s)); err != nil {
		return "", err
	}
	if value != 0 && value != 1 {
		return "", sqlerr.New(sqlerr.InvalidParameterValue, "new bit must be 0 or 1")
	}
	return setByte(s, i/8, int(s[i/8])&^(1<<(i%8))|value<<(i%8))
}
