package exec

import (
	"math"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sqlerr"
)

type limit struct {
	run           *run
	input         operator
	count, offset eval.Func   // may be nil
	ties          *keyEncoder // may be nil

	left, skip int64
	last       []byte // for WITH TIES, the key of the last row within the count
}

func (r *run) newLimit(n *plan.Limit) *limit {
	l := &limit{run: r, input: r.build(n.Input)}
	if n.Count != nil {
		l.count = r.Compile(n.Count)
	}
	if n.Offset != nil {
		l.offset = r.Compile(n.Offset)
	}
	if n.Ties != nil {
		l.ties = r.newKeyEncoder(n.Ties)
	}
	return l
}

func rowCount(count eval.Func, absent int64, code sqlerr.Code, clause string) (int64, error) {
	if count == nil {
		return absent, nil
	}
	switch v, err := count(); {
	case err != nil || v.IsNull():
		return absent, err
	case v.Int() < 0:
		return 0, sqlerr.New(code, "%s must not be negative", clause)
	default:
		return v.Int(), nil
	}
}

func (l *limit) open() (err error) {
	if l.skip, err = rowCount(l.offset, 0, sqlerr.InvalidRowCountInOffset, "OFFSET"); err != nil {
		return err
	}
	l.last = nil
	if l.left, err = rowCount(l.count, math.MaxInt64, sqlerr.InvalidRowCountInLimit, "LIMIT"); l.left == 0 {
		return err
	}
	return l.input.open()
}

func (l *limit) next() (bool, error) {
	if l.left == 0 && l.last == nil {
		return false, nil
	}
	for ; l.skip >= 0; l.skip-- {
		if ok, err := l.input.next(); !ok || err != nil {
			return false, err
		}
		if err := l.run.tick(); err != nil {
			return false, err
		}
	}
	l.skip = 0
	if l.left > 1 || l.ties == nil {
		l.left--
		return true, nil
	}
	key, _, err := l.ties.key()
	if l.left == 1 {
		l.left, l.last = 0, append([]byte{}, key...)
	}
	return string(key) == string(l.last), err
}
