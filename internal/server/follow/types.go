package follow

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// localColumn returns the column here for one of the source. It creates the type if need be.
func (c *change) localColumn(from column) (own catalog.Column, err error) {
	own = catalog.Column{Name: from.Name, Mod: types.NoMod}
	base, builtIn := from.Base, types.ByName(from.Base.Name)
	if builtIn != nil && (base.Kind != baseKind || (base.Schema == catalog.SystemSchema) != (builtIn.Schema == catalog.SystemSchema)) {
		builtIn = nil
	}
	switch {
	// A reg type names objects of the source. An array cannot hold arrays, except through a domain.
	case from.AsText, builtIn != nil && (strings.HasPrefix(base.Name, "reg") || base.Array && builtIn.Array == nil):
		own.Type = types.Text
	case builtIn != nil:
		own.Type, own.Mod = builtIn, base.Mod
	case base.Kind == enumKind:
		own.Type, err = c.enumType(from)
	default:
		own.Type, err = c.opaqueType(base)
	}
	if err != nil {
		return own, err
	}
	if base.Array {
		own.Type = own.Type.Array
	}
	if own.Type.Collatable {
		own.Collation = from.Collation.local()
	}
	return own, nil
}

func (c *change) ensureSchema(name string) error {
	if name == catalog.SystemSchema || c.Catalog().HasSchema(name) {
		return nil
	}
	oid, err := c.NewOID()
	if err != nil {
		return err
	}
	return c.CreateSchema(catalog.Schema{OID: oid, Name: name})
}

// claimType returns the type here that has base's name, if it suits. One that does not is moved
// out of the way, for the old copies that still have it.
func (c *change) claimType(base baseType, suits func(*catalog.UserType) bool) (*catalog.UserType, error) {
	found := find(c.Catalog().UserTypes(), func(u *catalog.UserType) bool { return u.Schema == base.Schema && u.Name == base.Name })
	if found == nil {
		return nil, c.ensureSchema(base.Schema)
	} else if suits(*found) {
		return *found, nil
	}
	retired := **found
	for _, t := range c.Catalog().Tables() {
		if t.View == nil && t.Following.Subscription == 0 && t.HasColumnOf(retired.OID) {
			return nil, sqlerr.New(sqlerr.DuplicateObject, `type %s of the source differs from the one that table "%s" has here`, base.SQL, t.Name).
				WithHint("Rename the type here.")
		}
	}
	retired.Schema, retired.Name = workSchema, fmt.Sprint("type_", retired.OID)
	return nil, cmp.Or(c.ensureSchema(workSchema), c.PutUserType(&retired))
}

func (c *change) dropRetiredTypes() error {
	for _, u := range c.Catalog().UserTypes() {
		if u.Schema == workSchema && !slices.ContainsFunc(c.Catalog().Tables(), func(t *catalog.Table) bool { return t.HasColumnOf(u.OID) }) {
			if err := c.DropUserType(u.OID); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *change) opaqueType(base baseType) (*types.Type, error) {
	composite := base.Kind == compositeKind
	if _, err := c.claimType(base, func(u *catalog.UserType) bool { return u.Opaque && u.Composite == composite }); err != nil {
		return nil, err
	}
	return c.OpaqueType(base.Schema, base.Name, composite)
}

// enumType shares an enum between tables, which may have seen the source's at different times.
func (c *change) enumType(from column) (*types.Type, error) {
	u, err := c.claimType(from.Base, func(u *catalog.UserType) bool { return !u.Opaque && ordersAlike(u, from.Labels) })
	if u == nil && err == nil {
		if u, err = c.NewUserType(from.Base.Schema, from.Base.Name); err == nil {
			err = c.PutUserType(u)
		}
	}
	if err == nil {
		err = c.extendEnum(u, from.Labels)
	}
	if err != nil {
		return nil, err
	}
	return c.Catalog().TypeByOID(u.OID), nil
}

func labelPosition(u *catalog.UserType, name string) int {
	return slices.IndexFunc(u.Labels, func(l types.Label) bool { return l.Name == name })
}

// ordersAlike reports whether the labels that u shares with a list are in its order.
func ordersAlike(u *catalog.UserType, labels []label) bool {
	var positions []int
	for _, l := range labels {
		if position := labelPosition(u, l.Name); position >= 0 {
			positions = append(positions, position)
		}
	}
	return slices.IsSorted(positions)
}

// extendEnum adds the labels that u lacks, each after its predecessor.
func (c *change) extendEnum(u *catalog.UserType, labels []label) error {
	extended, next := *u, 0
	for _, l := range labels {
		if position := labelPosition(&extended, l.Name); position >= 0 {
			next = position + 1
			continue
		}
		oid, err := c.NewOID()
		if err != nil {
			return err
		}
		extended.User, next = extended.WithLabel(next, oid, l.Name), next+1
	}
	if len(extended.Labels) == len(u.Labels) {
		return nil
	}
	return c.PutUserType(&extended)
}

// enumOf returns the definition of a column's enum, or nil if it has another type here.
func (c *change) enumOf(local types.OID, name string) *catalog.UserType {
	t := c.table(local)
	if position := positionOf(t, name); position >= 0 && !t.Columns[position].Type.IsOpaque() {
		return c.Catalog().UserType(t.Columns[position].Type.Base().OID)
	}
	return nil
}

// addLabels gives m's enums their new labels. A label that was dropped with the source's
// type may come back in another place, and then the table needs a new copy.
func (c *change) addLabels(m member) error {
	for _, from := range m.Source.Columns {
		u := c.enumOf(m.Local, from.Name)
		if u == nil {
			continue
		}
		if !ordersAlike(u, from.Labels) {
			return divergence{error: fmt.Errorf("the labels of type %s have another order", from.Base.SQL), local: m.Local}
		}
		if err := c.extendEnum(u, from.Labels); err != nil {
			return err
		}
	}
	return nil
}

// renameLabels follows RENAME VALUE by the same statement, which also rewrites views. It passes
// over a label that another table has had renamed, and one whose new name is taken.
func (c *change) renameLabels(local types.OID, was, now column) error {
	for _, old := range was.Labels {
		l, u := find(now.Labels, func(l label) bool { return l.OID == old.OID }), c.enumOf(local, was.Name)
		if l == nil || u == nil || labelPosition(u, old.Name) < 0 || labelPosition(u, l.Name) >= 0 {
			continue
		}
		if err := c.run("ALTER TYPE " + u.Type().FullName(types.NoMod) + " RENAME VALUE " + quoteText(old.Name) + " TO " + quoteText(l.Name)); err != nil {
			return err
		}
	}
	return nil
}
