package source

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// parquetType says how to read the values of one type. The zero one cannot be read.
type parquetType struct {
	sqlType string
	kind    Kind
	text    func(parquet.Value) string
	float   func(parquet.Value) float64 // nil unless the type is a float
}

func literalType(sqlType string, text func(parquet.Value) string) parquetType {
	return parquetType{sqlType: sqlType, kind: Literal, text: text}
}

func numberType(sqlType string, text func(parquet.Value) string) parquetType {
	return parquetType{sqlType: sqlType, kind: Number, text: text}
}

func floatType(sqlType string, bits int, float func(parquet.Value) float64) parquetType {
	return parquetType{sqlType, Number, func(v parquet.Value) string { return strconv.FormatFloat(float(v), 'g', -1, bits) }, float}
}

func parquetTypeOf(t parquet.Type) parquetType {
	var annotation format.LogicalTypeValue
	if logical := t.LogicalType(); logical != nil {
		annotation = logical.Value
	}
	asText := func(v parquet.Value) string { return string(v.ByteArray()) }
	switch a := annotation.(type) {
	case nil, *format.NullType:
	case *format.StringType, *format.EnumType:
		return literalType("text", asText)
	case *format.JsonType:
		return parquetType{sqlType: "jsonb", kind: JSON, text: asText}
	case *format.UUIDType:
		return literalType("uuid", func(v parquet.Value) string { return hex.EncodeToString(v.ByteArray()) })
	case *format.Float16Type:
		return floatType("real", 32, func(v parquet.Value) float64 { return halfFloat(binary.LittleEndian.Uint16(v.ByteArray())) })
	case *format.DecimalType:
		return numberType("numeric", func(v parquet.Value) string { return fmt.Sprintf("%ve%d", unscaled(v), -a.Scale) })
	case *format.DateType:
		return literalType("date", func(v parquet.Value) string {
			return time.Unix(0, 0).UTC().AddDate(0, 0, int(v.Int32())).Format(time.DateOnly)
		})
	case *format.TimeType:
		return timeType("time", "15:04:05.999999999", a.Unit)
	case *format.TimestampType:
		if a.IsAdjustedToUTC {
			return timeType("timestamptz", timestampLayout+"Z", a.Unit)
		}
		return timeType("timestamp", timestampLayout, a.Unit)
	case *format.IntType:
		if !a.IsSigned && a.BitWidth == 64 {
			return numberType("numeric", func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) })
		} else if !a.IsSigned {
			return numberType("bigint", func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) })
		}
	default:
		return parquetType{}
	}
	return physicalType(t.Kind())
}

func physicalType(kind parquet.Kind) parquetType {
	switch kind {
	case parquet.Boolean:
		return literalType("boolean", func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) })
	case parquet.Int32, parquet.Int64:
		return numberType("bigint", func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) })
	case parquet.Int96: // Spark's and Impala's timestamps: nanoseconds, and a Julian day
		return literalType("timestamp", func(v parquet.Value) string {
			const julianDayOf1970 = 2_440_588
			parts := v.Int96()
			return time.Unix(0, int64(parts[1])<<32|int64(parts[0])).UTC().AddDate(0, 0, int(parts[2])-julianDayOf1970).Format(timestampLayout)
		})
	case parquet.Float:
		return floatType("real", 32, func(v parquet.Value) float64 { return float64(v.Float()) })
	case parquet.Double:
		return floatType("float8", 64, parquet.Value.Double)
	}
	return literalType("bytea", func(v parquet.Value) string { return `\x` + hex.EncodeToString(v.ByteArray()) })
}

const timestampLayout = "2006-01-02 15:04:05.999999999"

func timeType(sqlType, layout string, unit format.TimeUnit) parquetType {
	perSecond := int64(time.Second / unit.Value.Duration())
	return literalType(sqlType, func(v parquet.Value) string {
		ticks := integer(v)
		return time.Unix(ticks/perSecond, ticks%perSecond*int64(unit.Value.Duration())).UTC().Format(layout)
	})
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// unscaled reads a decimal's digits: an integer, or big-endian two's complement.
func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return big.NewInt(integer(v))
	}
	raw := v.ByteArray()
	n := new(big.Int).SetBytes(raw)
	if len(raw) > 0 && raw[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	return n
}
