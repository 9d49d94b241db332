package row

import (
	"encoding/binary"
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Projection decodes some columns of a table's rows. It is immutable.
type Projection struct {
	columns       []catalog.Column
	wanted, slots []int
	// steps are the fast path, for a row that has no NULL and stores every wanted column.
	steps  []step
	needed uint64 // the smallest header value of such a row
}

// step skips columns of fixed width, and then reads one column.
type step struct {
	skip   int
	slot   int // or -1, for a column read only to find its end
	layout types.Layout
}

// NewProjection returns a projection that decodes column wanted[i] into slots[i].
// wanted must be ascending.
func NewProjection(columns []catalog.Column, wanted, slots []int) *Projection {
	p := &Projection{columns: columns, wanted: wanted, slots: slots, steps: make([]step, 0, len(wanted))}
	skip := 0
	for i, next := 0, 0; next < len(wanted); i++ {
		layout := columns[i].Type.Layout
		switch {
		case i == wanted[next]:
			p.steps, skip = append(p.steps, step{skip, slots[next], layout}), 0
			p.needed = uint64(i+1) << 1
			next++
		case layout == types.LayoutBytes:
			p.steps, skip = append(p.steps, step{skip, -1, layout}), 0
		default:
			skip += widths[layout]
		}
	}
	return p
}

// InPlace returns a projection that decodes each wanted column i into slot i. wanted
// may be in any order.
func InPlace(columns []catalog.Column, wanted []int) *Projection {
	sorted := slices.Compact(slices.Sorted(slices.Values(wanted)))
	return NewProjection(columns, sorted, sorted)
}

// Decode sets the projection's slots of dst. The values borrow r's bytes.
func (p *Projection) Decode(r Row, dst []types.Value) {
	header, at := uint64(r[0]), 1
	if header >= 0x80 {
		header, at = binary.Uvarint(r)
	}
	if header&1 != 0 || header < p.needed {
		p.decodeSparse(r, header, at, dst)
		return
	}
	for _, s := range p.steps {
		at += s.skip
		if s.layout == types.LayoutFloat64 || s.layout == types.LayoutInt64 { // inlined fast path
			dst[s.slot] = types.NewInt(int64(binary.LittleEndian.Uint64(r[at:])))
			at += 8
			continue
		}
		var v types.Value
		if v, at = r.readValue(at, s.layout); s.slot >= 0 {
			dst[s.slot] = v
		}
	}
}

func (p *Projection) decodeSparse(r Row, header uint64, at int, dst []types.Value) {
	stored, nulls := int(header>>1), r[at:]
	if header&1 != 0 {
		at += bitmapSize(stored)
	}
	for i, next := 0, 0; next < len(p.wanted); i++ {
		var v types.Value
		switch {
		case i >= stored:
			v = p.columns[i].Missing
		case header&1 == 0 || !isSet(nulls, i):
			v, at = r.readValue(at, p.columns[i].Type.Layout)
		}
		if i == p.wanted[next] {
			dst[p.slots[next]] = v
			next++
		}
	}
}

// Columns returns the positions of the columns that p decodes, and the slot of each.
func (p *Projection) Columns() (wanted, slots []int) { return p.wanted, p.slots }
