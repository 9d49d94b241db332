package catalog

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"pgmosaic/internal/types"
)

// FirstRole is the OID of a store's first role.
const FirstRole types.OID = 10

// Public stands for every role in a Grant.
const Public types.OID = 0

// Properties is what a relation, a schema and a type have alike. Its slices are replaced and never changed.
type Properties struct {
	Owner    types.OID `json:"owner,omitempty"` // zero for FirstRole
	Grants   ACL       `json:"grants,omitzero"` // nil until the first GRANT or REVOKE
	Comments []Comment `json:"comments,omitempty"`
}

// OwnerOID returns the role that owns the object.
func (p Properties) OwnerOID() types.OID { return cmp.Or(p.Owner, FirstRole) }

// SetOwner gives the object, and the old owner's privileges, to a role.
func (p *Properties) SetOwner(role types.OID) {
	old := p.OwnerOID()
	if p.Owner = role; p.Grants != nil && old != role {
		own := p.Grants.grantedTo(old)
		p.Grants = p.Grants.With(old, 0, own).With(role, own, 0)
	}
}

// Comment is a COMMENT on an object, or on a part of it.
type Comment struct {
	Target
	Text string `json:"text"`
}

// Target identifies what has a comment, as pg_description does.
type Target struct {
	Class  types.OID `json:"class"` // of the system catalog that lists it
	Object types.OID `json:"object"`
	Column int       `json:"column,omitempty"` // from 1
}

// SetComment replaces any comment on the same target.
func (p *Properties) SetComment(c Comment) {
	p.Comments = append(slices.DeleteFunc(slices.Clone(p.Comments), func(old Comment) bool { return old.Target == c.Target }), c)
}

// Privileges is a set of privileges. The bits are part of the on-disk format.
type Privileges uint16

// The privileges, in the order in which PostgreSQL writes them.
const (
	Insert Privileges = 1 << iota
	Select
	Update
	Delete
	Truncate
	References
	Trigger
	Usage
	Create
	Maintain

	TablePrivileges    = Insert | Select | Update | Delete | Truncate | References | Trigger | Maintain
	SequencePrivileges = Select | Update | Usage
	SchemaPrivileges   = Usage | Create
)

const privilegeLetters = "arwdDxtUCm"

var privilegeNames = strings.Fields("INSERT SELECT UPDATE DELETE TRUNCATE REFERENCES TRIGGER USAGE CREATE MAINTAIN")

// PrivilegeNamed returns the privilege with a keyword, in either case, or zero.
func PrivilegeNamed(name string) Privileges {
	if i := slices.Index(privilegeNames, types.Upper(name)); i >= 0 {
		return 1 << i
	}
	return 0
}

// All yields the keyword of each privilege, and its letter in an aclitem.
func (p Privileges) All() iter.Seq2[string, byte] {
	return func(yield func(string, byte) bool) {
		for i, name := range privilegeNames {
			if p&(1<<i) != 0 && !yield(name, privilegeLetters[i]) {
				return
			}
		}
	}
}

// Grant is what one role may do with an object.
type Grant struct {
	Role       types.OID  `json:"role"`
	Privileges Privileges `json:"privileges"`
}

// ACL is the grants on an object, its owner's among them.
type ACL []Grant

// Of returns what a role may do, by its own grant or by that to Public.
func (a ACL) Of(role types.OID) Privileges { return a.grantedTo(role) | a.grantedTo(Public) }

func (a ACL) grantedTo(role types.OID) Privileges {
	for _, g := range a {
		if g.Role == role {
			return g.Privileges
		}
	}
	return 0
}

// With returns a list, which is not nil, in which a role has gained and lost privileges.
func (a ACL) With(role types.OID, gained, lost Privileges) ACL {
	changed := append(ACL{}, a...)
	i := slices.IndexFunc(changed, func(g Grant) bool { return g.Role == role })
	if i < 0 {
		i, changed = len(changed), append(changed, Grant{Role: role})
	}
	changed[i].Privileges = (changed[i].Privileges | gained) &^ lost
	return slices.DeleteFunc(changed, func(g Grant) bool { return g.Privileges == 0 })
}

// AllPrivileges returns those that can be granted on t.
func (t *Table) AllPrivileges() Privileges {
	if t.Sequence != nil {
		return SequencePrivileges
	}
	return TablePrivileges
}

// ACL returns t's grants, or the default of all to its owner.
func (t *Table) ACL() ACL {
	if t.Grants != nil {
		return t.Grants
	}
	return ACL{{t.OwnerOID(), t.AllPrivileges()}}
}

// ACL returns s's grants, or the default, by which everybody may also use the schema public.
func (s Schema) ACL() ACL {
	switch own := (ACL{{s.OwnerOID(), SchemaPrivileges}}); {
	case s.Grants != nil:
		return s.Grants
	case s.OID == PublicOID:
		return own.With(Public, Usage, 0)
	default:
		return own
	}
}
