package follow

import (
	"slices"

	"github.com/jackc/pglogrepl"
)

// layout is where the values of a relation's tuples go in a local table.
type layout struct {
	positions []int // of each column of a tuple; -1 for one that only a child has
	absent    []int // of the columns that are newer than the tuples
	identity  []int // of the columns by which the source names a row
	formulas  *formulas
	// fullIdentity says that the identity is the whole row, computed columns included.
	fullIdentity bool
	// merged says that the table has the rows of several relations, which may share an identity.
	merged bool
}

const identityFlag = 1

// layoutOf checks a relation against its member. If isOlder is set, the member has had columns
// added or renamed since. None was dropped, or it would have had a new copy, so places still match.
func (c *change) layoutOf(r *pglogrepl.RelationMessage, m member, isOlder bool) (l *layout, err error) {
	t, p, expected := c.table(m.Local), m.Source, m.Source.sent()
	isChild := r.RelationID != p.OID
	if isChild && p.part(r.RelationID) == nil {
		return nil, errUnexpected
	}
	l = &layout{fullIdentity: string(r.ReplicaIdentity) == fullIdentity, merged: p.merges()}
	for i, sent := range r.Columns {
		own, position := columnNamed(expected, sent.Name), -1
		if isOlder && !isChild && i < len(expected) {
			own = &expected[i]
		}
		switch {
		case own == nil && isChild:
		case own == nil || own.Type != sent.DataType || own.Mod != sent.TypeModifier || !isChild && own != &expected[min(i, len(expected)-1)]:
			return nil, errUnexpected
		default:
			if position = positionOf(t, own.Name); sent.Flags&identityFlag != 0 {
				l.identity = append(l.identity, position)
			}
		}
		l.positions = append(l.positions, position)
	}
	for _, own := range expected {
		if position := positionOf(t, own.Name); !slices.Contains(l.positions, position) {
			l.absent = append(l.absent, position)
		}
	}
	if l.absent != nil && !isOlder {
		return nil, errUnexpected
	}
	if l.formulas, err = c.compileFormulas(t, p); l.formulas != nil && l.fullIdentity {
		l.identity = append(l.identity, l.formulas.positions...)
	}
	return l, err
}
