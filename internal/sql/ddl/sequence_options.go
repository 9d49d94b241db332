package ddl

import (
	"cmp"
	"math"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// sequenceOptions are the options of CREATE or ALTER SEQUENCE, or of an identity column, by the parser's names.
type sequenceOptions map[string]*pg.DefElem

func readSequenceOptions(list []*pg.Node) (sequenceOptions, error) {
	options := sequenceOptions{}
	for _, item := range list {
		switch option := item.GetDefElem(); {
		case options[option.Defname] != nil:
			return nil, sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options").At(option.Location)
		case option.Defname == "unlogged":
			return nil, sqlerr.Unsupported("an UNLOGGED sequence")
		default:
			options[option.Defname] = option
		}
	}
	return options, nil
}

func integerRange(t *types.Type) (least, most int64) {
	most = math.MaxInt64 >> (64 - 8*t.Size)
	return -most - 1, most
}

func errSequence(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
}

// apply returns q with the options and a type, by PostgreSQL's rules. A new sequence begins as the zero value.
func (o sequenceOptions) apply(q catalog.Sequence, kind *types.Type) (_ catalog.Sequence, err error) {
	if !kind.IsInteger() {
		return q, errSequence("sequence type must be smallint, integer, or bigint")
	}
	isNew := q.Type == 0
	set := func(field *int64, name string, reset bool, otherwise int64) {
		if o[name].GetArg() != nil {
			v, failure := types.Int8.Parse(parse.OptionText(o[name]), nil)
			*field, err = v.Int(), cmp.Or(err, failure)
		} else if reset || isNew || o[name] != nil {
			*field = otherwise
		}
	}
	set(&q.Increment, "increment", false, 1)
	least, most := integerRange(kind)
	keepsLeast, keepsMost := false, false // a bound at the old type's limit moves to the new type's
	if !isNew && q.Type != kind.OID {
		oldLeast, oldMost := integerRange(types.ByOID(q.Type))
		keepsLeast, keepsMost = q.Min == oldLeast, q.Max == oldMost
	}
	if q.Increment > 0 && !keepsLeast {
		least = 1
	} else if q.Increment < 0 && !keepsMost {
		most = -1
	}
	set(&q.Min, "minvalue", keepsLeast, least)
	set(&q.Max, "maxvalue", keepsMost, most)
	if q.Increment > 0 {
		set(&q.Start, "start", false, q.Min)
	} else {
		set(&q.Start, "start", false, q.Max)
	}
	set(&q.First, "restart", false, q.Start)
	set(&q.Cache, "cache", false, 1)
	if q.Type = kind.OID; o["cycle"] != nil {
		q.Cycle = isOn(o["cycle"])
	}
	return q, cmp.Or(err, checkSequence(q, kind))
}

func checkSequence(q catalog.Sequence, kind *types.Type) error {
	switch least, most := integerRange(kind); {
	case q.Increment == 0:
		return errSequence("INCREMENT must not be zero")
	case q.Max < least || q.Max > most:
		return errSequence("MAXVALUE (%d) is out of range for sequence data type %s", q.Max, kind)
	case q.Min < least || q.Min > most:
		return errSequence("MINVALUE (%d) is out of range for sequence data type %s", q.Min, kind)
	case q.Min >= q.Max:
		return errSequence("MINVALUE (%d) must be less than MAXVALUE (%d)", q.Min, q.Max)
	case q.Cache <= 0:
		return errSequence("CACHE (%d) must be greater than zero", q.Cache)
	default:
		return checkInBounds(q, "START", q.Start)
	}
}

func checkInBounds(q catalog.Sequence, option string, value int64) error {
	switch {
	case value < q.Min:
		return errSequence("%s value (%d) cannot be less than MINVALUE (%d)", option, value, q.Min)
	case value > q.Max:
		return errSequence("%s value (%d) cannot be greater than MAXVALUE (%d)", option, value, q.Max)
	default:
		return nil
	}
}
