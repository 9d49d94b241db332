package sysfuncs

import (
	"crypto/rand"
	"encoding/binary"
	"sync"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// The layouts are those of RFC 9562.

func registerUUIDs(r *funcs.Registry) {
	add := func(name string, run typed.Scalar) {
		r.AddFunction(funcs.Func{Name: name, Result: types.UUID, Volatility: funcs.Volatile, Scalar: run})
	}
	add("gen_random_uuid", randomUUID)
	add("uuidv4", randomUUID)
	add("uuidv7", orderedUUID)
	uuid := typed.Plain(types.UUID, types.Value.Bytes, nil)
	r.AddFunction(typed.Total1("uuid_extract_version", uuid, typed.Raw(types.Int2), uuidVersion))
	r.AddFunction(typed.Total1("uuid_extract_timestamp", uuid, typed.Raw(types.Timestamptz), uuidTime))
}

func randomUUID(*funcs.Call, []types.Value) (types.Value, error) {
	b := make([]byte, types.UUID.Size)
	_, err := rand.Read(b)
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return types.NewBytes(b), err
}

// lastTick is the time in the latest UUID of version 7, in 4,096ths of a millisecond.
var lastTick struct {
	sync.Mutex
	value int64
}

// orderedUUID makes one of version 7 that is greater than all those before.
func orderedUUID(c *funcs.Call, _ []types.Value) (types.Value, error) {
	const fractionBits = 12
	now := time.Now()
	lastTick.Lock()
	tick := max(lastTick.value+1, now.UnixMilli()<<fractionBits|int64(now.Nanosecond()%1e6)<<fractionBits/1e6)
	lastTick.value = tick
	lastTick.Unlock()
	v, err := randomUUID(c, nil)
	binary.BigEndian.PutUint64(v.Bytes(), uint64(tick>>fractionBits<<16|7<<fractionBits|tick%(1<<fractionBits)))
	return v, err
}

// uuidVersion is NULL for another variant than the standard's.
func uuidVersion(uuid []byte) types.Value {
	if uuid[8]&0xc0 != 0x80 {
		return types.Null
	}
	return types.NewInt(int64(uuid[6] >> 4))
}

func uuidTime(uuid []byte) types.Value {
	switch version, head := uuidVersion(uuid), binary.BigEndian.Uint64(uuid); {
	case version.IsNull():
		return types.Null
	case version.Int() == 1: // tenths of microseconds since the Gregorian reform, the low part first
		ticks := head&0x0fff<<48 | head>>16&0xffff<<32 | head>>32
		return types.FromTime(time.UnixMicro(time.Date(1582, 10, 15, 0, 0, 0, 0, time.UTC).UnixMicro() + int64(ticks/10)))
	case version.Int() == 7:
		return types.FromTime(time.UnixMilli(int64(head >> 16)))
	default:
		return types.Null
	}
}
