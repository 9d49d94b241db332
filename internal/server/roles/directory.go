package roles

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"pgmosaic/bolt"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
	"pgmosaic/pgwire"
)

// Page 0 of this bucket is a role list, in JSON.
const bucketName = "roles"

// A missing role list is corruption: taken for an empty one, it would let everybody in.
var errNoRoleList = fmt.Errorf("%w: its roles are missing", bolt.ErrCorrupt)

// Role is a user. The JSON names are part of the on-disk format.
type Role struct {
	OID       types.OID        `json:"oid"`
	Name      string           `json:"name"`
	Login     bool             `json:"login,omitempty"`
	Superuser bool             `json:"superuser,omitempty"`
	Reader    bool             `json:"reader,omitempty"` // a member of pg_read_all_data
	Writer    bool             `json:"writer,omitempty"` // a member of pg_write_all_data
	Verifier  *pgwire.Verifier `json:"verifier,omitempty"`
}

// CanRead reports whether the role may read all tables.
func (r Role) CanRead() bool { return r.Reader || r.CanWrite() }

// CanWrite reports whether the role may change the rows of all tables.
func (r Role) CanWrite() bool { return r.Writer || r.Superuser }

// Public returns the role without its secret.
func (r Role) Public() pgcatalog.Role {
	return pgcatalog.Role{OID: r.OID, Name: r.Name, Superuser: r.Superuser, CanLogin: r.Login, ReadsAll: r.CanRead(), WritesAll: r.CanWrite()}
}

func (r Role) canAdminister() bool { return r.Superuser && r.Login && r.Verifier != nil }

type roleList struct {
	NextOID types.OID `json:"next_oid"`
	Roles   []Role    `json:"roles"`
}

func (r *roleList) find(name string) *Role {
	for i := range r.Roles {
		if r.Roles[i].Name == name {
			return &r.Roles[i]
		}
	}
	return nil
}

func (r *roleList) add(name string) *Role {
	role := Role{OID: pgcatalog.OwnerOID, Name: name}
	if len(r.Roles) > 0 {
		role.OID = r.NextOID
		r.NextOID++
	}
	r.Roles = append(r.Roles, role)
	return &r.Roles[len(r.Roles)-1]
}

func (r *roleList) protected() bool {
	return slices.ContainsFunc(r.Roles, Role.canAdminister)
}

// Directory is the roles of a store. It is safe for concurrent use.
type Directory struct {
	db       *bolt.DB
	changing sync.Mutex
	current  atomic.Pointer[roleList]
}

// Open reads the roles of a store. It makes an administrator of the given name if
// there is no role yet, or if there is a password to give it.
func Open(ctx context.Context, db *bolt.DB, administrator, password string) (*Directory, error) {
	stored, err := load(db)
	if err != nil {
		return nil, table.Translate(err)
	}
	d := &Directory{db: db}
	d.current.Store(stored)
	if len(stored.Roles) > 0 && password == "" {
		return d, nil
	}
	// An ordinary start writes nothing, so that it succeeds on a full disk.
	if role := stored.find(administrator); role != nil && role.canAdminister() && role.Verifier.Matches(password) {
		return d, nil
	}
	verifier, err := verifierOf(password)
	if err != nil {
		return nil, err
	}
	return d, d.change(ctx, func(r *roleList) error {
		role := r.find(administrator)
		if role == nil {
			role = r.add(administrator)
		}
		role.Login, role.Superuser, role.Verifier = true, true, verifier
		return nil
	})
}

func load(db *bolt.DB) (*roleList, error) {
	snapshot, err := db.Snapshot()
	if err != nil {
		return nil, err
	}
	defer snapshot.Close()
	stored := new(roleList)
	b := snapshot.Bucket(bucketName)
	if b == nil {
		return nil, errNoRoleList
	}
	page, err := b.Page(0)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(page, stored); err != nil {
		return nil, fmt.Errorf("%w: its roles cannot be read: %w", bolt.ErrCorrupt, err)
	}
	return stored, nil
}

// Find returns the role of that name.
func (d *Directory) Find(name string) (Role, bool) {
	if role := d.current.Load().find(name); role != nil {
		return *role, true
	}
	return Role{}, false
}

// ByOID returns a role, or one that may do nothing.
func (d *Directory) ByOID(oid types.OID) Role {
	for _, role := range d.All() {
		if role.OID == oid {
			return role
		}
	}
	return Role{}
}

// All returns the roles in the order of their OIDs. The slice must not be changed.
func (d *Directory) All() []Role { return d.current.Load().Roles }

// Protected reports whether an administrator has a password. From then on every
// client needs one, and that cannot be undone.
func (d *Directory) Protected() bool { return d.current.Load().protected() }

// change edits a copy of the role list, and stores it.
func (d *Directory) change(ctx context.Context, edit func(*roleList) error) error {
	d.changing.Lock()
	defer d.changing.Unlock()
	before := d.current.Load()
	after := &roleList{NextOID: before.NextOID, Roles: slices.Clone(before.Roles)}
	if err := edit(after); err != nil {
		return err
	}
	if before.protected() && !after.protected() {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "at least one administrator must be able to log in with a password")
	}
	page, err := json.Marshal(after)
	if err != nil {
		return err
	}
	err = d.db.Update(ctx, func(tx *bolt.Tx) error {
		b := tx.Bucket(bucketName)
		if b == nil {
			return errNoRoleList
		}
		return b.PutPage(0, page)
	})
	if err == nil {
		d.current.Store(after)
	}
	return table.Translate(err)
}
