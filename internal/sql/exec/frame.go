package exec

import (
	"math"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// frameBound is one end of a window's frame.
type frameBound struct {
	logical.FrameBound
	offset, limit eval.Func
	past          int // 1 for the end, which lies past its row or peers; 0 for the start
	steps         int // rows or groups from the current one
}

func (r *run) newFrameBound(of logical.FrameBound, past int) frameBound {
	b := frameBound{FrameBound: of, past: past}
	if of.Offset != nil {
		b.offset = r.Compile(of.Offset)
	}
	if of.Limit != nil {
		b.limit = r.Compile(of.Limit)
	}
	return b
}

func (b *frameBound) open(slots []types.Value, which string) error {
	if b.offset == nil {
		return nil
	}
	offset, err := b.offset()
	switch {
	case err != nil:
		return err
	case offset.IsNull():
		return sqlerr.New(sqlerr.NullValueNotAllowed, "frame %s offset must not be null", which)
	case !isValidOffset(b.Offset.Type, offset):
		return sqlerr.New(sqlerr.InvalidPrecedingOrFollowingSize, "frame %s offset must not be negative", which)
	}
	if b.limit != nil {
		slots[b.OffsetSlot] = offset
	}
	if b.steps = int(min(offset.Int(), math.MaxInt32)); b.Preceding {
		b.steps = -b.steps
	}
	return nil
}

// isValidOffset reports whether a number or an interval is zero or more, and not NaN.
func isValidOffset(t *types.Type, v types.Value) bool {
	zero, err := t.Parse("0", nil)
	return err == nil && t.Compare(v, zero) >= 0 && string(t.AppendText(nil, v, types.DefaultEnv())) != "NaN"
}

// frame returns the current row's frame. Only EXCLUDE breaks it into parts: the rows
// before the excluded ones, the current row, and the rows after them.
func (w *window) frame() (parts [3]span, err error) {
	var whole span
	if whole.lo, err = w.locate(&w.start); err != nil {
		return parts, err
	}
	if whole.hi, err = w.locate(&w.end); err != nil {
		return parts, err
	}
	whole.hi = max(whole.hi, whole.lo)
	own, of := span{w.at, w.at + 1}, w.of.Frame
	switch {
	case of.ExcludeTies && !of.ExcludeRow:
		parts[1] = span{max(own.lo, whole.lo), min(own.hi, whole.hi)}
		fallthrough
	case of.ExcludeTies:
		own = w.peers()
	case !of.ExcludeRow:
		return [3]span{whole}, nil
	}
	parts[0], parts[2] = span{whole.lo, min(own.lo, whole.hi)}, span{max(own.hi, whole.lo), whole.hi}
	return parts, nil
}

func (w *window) locate(b *frameBound) (int, error) {
	switch {
	case b.Unbounded:
		return w.partition.lo + b.past*w.partition.len(), nil
	case b.limit != nil:
		return w.locateLimit(b)
	case w.of.Frame.Unit == logical.RowsFrame:
		return max(w.partition.lo, min(w.at+b.steps+b.past, w.partition.hi)), nil
	default:
		return w.groups.Items[max(0, min(w.group+b.steps+b.past, len(w.groups.Items)-1))], nil
	}
}

// locateLimit finds a RANGE bound by binary search. A NULL key needs no special
// case: its limit is NULL too, which finds its peers.
func (w *window) locateLimit(b *frameBound) (int, error) {
	limit, err := b.limit()
	last := len(w.order) - 1
	lo, hi := w.partition.lo, w.partition.hi
	for lo < hi {
		if middle := (lo + hi) / 2; w.order[last:].compare(w.row(middle)[last:], []types.Value{limit}) < b.past {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	return lo, err
}
