package exec

import (
	"cmp"
	"errors"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/types"
)

// mosaicJoin implements plan.MosaicJoin.
type mosaicJoin struct {
	*mosaicScan
	outer      operator
	keepsOuter bool
}

func (r *run) newMosaicJoin(n *plan.MosaicJoin) *mosaicJoin {
	scan := &mosaicScan{groups: r.newGroups(n.Group), read: r.newIndexRead(&n.Read, n.Mosaic.Search), plan: &n.MosaicScan, repeats: true}
	scan.lacking = &lackingRows{indexRead: scan.read}
	return &mosaicJoin{mosaicScan: scan, outer: r.build(n.Outer), keepsOuter: n.Kind == logical.LeftJoin}
}

func (j *mosaicJoin) open() error {
	err := j.reset()
	if err == nil {
		err = j.run.drain(j.outer, j.addOuterRow)
	}
	if j.answered = !errors.Is(err, errFallBack); j.answered {
		return cmp.Or(err, j.addHeld())
	}
	if err := j.reset(); err != nil {
		return err
	}
	return j.openOtherwise()
}

func (j *mosaicJoin) addOuterRow() error {
	// Cells cannot wait in an overflow, as rows do.
	if len(j.keys.values) > 0 && !j.tryGroup() {
		return errFallBack
	}
	before := j.cellsAdded
	if answered, err := j.addCells(); !answered || err != nil {
		return cmp.Or(err, errFallBack)
	}
	matched := j.cellsAdded > before
	err := j.run.drain(j.lacking, func() error {
		matched = true
		return j.addRow()
	})
	if err != nil || matched || !j.keepsOuter {
		return err
	}
	j.run.setNull(j.plan.Scan.Slots)
	j.run.Slots[j.plan.Scan.RowID] = types.Null
	return j.addRow()
}
