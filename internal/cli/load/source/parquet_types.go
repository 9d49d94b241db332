package source

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// parquetType says how to read the values of one type.
type parquetType struct {
	sqlType   string
	kind      Kind
	text      func(parquet.Value) string
	float     func(parquet.Value) float64 // nil unless the type is a float
	fitsFloat bool                        // a list of it may become a vector or a float8[]
}

func literalType(sqlType string, text func(parquet.Value) string) parquetType {
	return parquetType{sqlType: sqlType, kind: Literal, text: text}
}

func numberType(sqlType string, text func(parquet.Value) string) parquetType {
	return parquetType{sqlType: sqlType, kind: Number, text: text, fitsFloat: true}
}

func floatType(sqlType string, bits int, float func(parquet.Value) float64) parquetType {
	t := numberType(sqlType, func(v parquet.Value) string { return strconv.FormatFloat(float(v), 'g', -1, bits) })
	t.float = float
	return t
}

func rawText(v parquet.Value) string { return string(v.ByteArray()) }

// parquetTypeOf takes the annotation from t, where the library has translated the
// legacy converted types, except for the two that only the element shows. An unknown
// annotation leaves the physical type, as the format prescribes.
func parquetTypeOf(element format.SchemaElement, t parquet.Type) parquetType {
	if _, ok := element.LogicalType.Value.(*format.Float16Type); ok {
		return floatType("real", 32, func(v parquet.Value) float64 { return halfFloat(binary.LittleEndian.Uint16(v.ByteArray())) })
	}
	if element.ConvertedType.Valid && element.ConvertedType.V == deprecated.Interval {
		return literalType("interval", intervalText)
	}
	var annotation format.LogicalTypeValue
	if logical := t.LogicalType(); logical != nil {
		annotation = logical.Value
	}
	switch a := annotation.(type) {
	case *format.StringType, *format.EnumType:
		return literalType("text", rawText)
	case *format.JsonType:
		return parquetType{sqlType: "jsonb", kind: JSON, text: rawText}
	case *format.UUIDType:
		return literalType("uuid", func(v parquet.Value) string { return hex.EncodeToString(v.ByteArray()) })
	case *format.DecimalType:
		const float8Digits = 15
		decimal := numberType("numeric", func(v parquet.Value) string { return fmt.Sprintf("%ve%d", unscaled(v), -a.Scale) })
		decimal.fitsFloat = a.Precision <= float8Digits
		return decimal
	case *format.DateType:
		return literalType("date", dateText)
	case *format.TimeType:
		return literalType("time", func(v parquet.Value) string { return clockText(time.Duration(integer(v)) * a.Unit.Value.Duration()) })
	case *format.TimestampType:
		if a.IsAdjustedToUTC {
			return timestampType("timestamptz", clockLayout+"Z", a.Unit.Value.Duration())
		}
		return timestampType("timestamp", clockLayout, a.Unit.Value.Duration())
	case *format.IntType:
		if !a.IsSigned && a.BitWidth == 64 {
			return numberType("numeric", func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) })
		} else if !a.IsSigned {
			return numberType("bigint", func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) })
		}
	}
	return physicalType(parquet.Kind(element.Type.V))
}

func physicalType(kind parquet.Kind) parquetType {
	switch kind {
	case parquet.Boolean:
		return literalType("boolean", func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) })
	case parquet.Int32, parquet.Int64:
		return numberType("bigint", func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) })
	case parquet.Int96:
		return literalType("timestamp", int96Text)
	case parquet.Float:
		return floatType("real", 32, func(v parquet.Value) float64 { return float64(v.Float()) })
	case parquet.Double:
		return floatType("float8", 64, parquet.Value.Double)
	}
	return parquetType{sqlType: "bytea", kind: Bytes, text: rawText}
}

const clockLayout = " 15:04:05.999999999"

// formatTime writes years before 1 as SQL does, which has no year 0.
func formatTime(t time.Time, clock string) string {
	if t = t.UTC(); t.Year() < 1 {
		return fmt.Sprintf("%04d%s BC", 1-t.Year(), t.Format("-01-02"+clock))
	}
	return t.Format(time.DateOnly + clock)
}

// infinityText recognises the extreme integers by which DuckDB and PostgreSQL's
// exporters write infinite dates and timestamps.
func infinityText(n, largest int64) (string, bool) {
	if n == largest {
		return "infinity", true
	}
	return "-infinity", n <= -largest
}

func dateText(v parquet.Value) string {
	if text, ok := infinityText(integer(v), math.MaxInt32); ok {
		return text
	}
	return formatTime(time.Unix(integer(v)*24*60*60, 0), "")
}

func timestampType(sqlType, clock string, unit time.Duration) parquetType {
	perSecond := int64(time.Second / unit)
	return literalType(sqlType, func(v parquet.Value) string {
		ticks := integer(v)
		if text, ok := infinityText(ticks, math.MaxInt64); ok {
			return text
		}
		return formatTime(time.Unix(ticks/perSecond, ticks%perSecond*int64(unit)), clock)
	})
}

// int96Text reads Spark's and Impala's timestamps: nanoseconds in 8 bytes, then a Julian
// day in 4. Spark lets the microseconds overflow for far dates, and this wraps them back.
func int96Text(v parquet.Value) string {
	const julianDayOf1970, microsPerDay = 2_440_588, 24 * 60 * 60 * 1_000_000
	parts := v.Int96()
	nanos := int64(parts[1])<<32 | int64(parts[0])
	micros := (int64(int32(parts[2]))-julianDayOf1970)*microsPerDay + nanos/1000
	return formatTime(time.UnixMicro(micros).Add(time.Duration(nanos%1000)), clockLayout)
}

// clockText does not wrap at midnight, so it serves for 24:00:00 and for intervals.
func clockText(d time.Duration) string {
	return fmt.Sprintf("%02d:%02d:%02d.%09d", d/time.Hour, d/time.Minute%60, d/time.Second%60, int64(d%time.Second))
}

// intervalText reads months, days and milliseconds, each unsigned in 4 little-endian bytes.
func intervalText(v parquet.Value) string {
	raw, order := v.ByteArray(), binary.LittleEndian
	return fmt.Sprintf("%d mons %d days %s", order.Uint32(raw), order.Uint32(raw[4:]), clockText(time.Duration(order.Uint32(raw[8:]))*time.Millisecond))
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
