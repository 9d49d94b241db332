package catalog

import (
	"encoding/json"
	"fmt"

	"pgmosaic/internal/types"
)

type storedCatalog struct {
	Schemas []Schema    `json:"schemas"`
	Tables  []*Table    `json:"tables"`
	Types   []*UserType `json:"types,omitempty"`
}

// Encode returns the stored form of the catalog, which is JSON.
func (c *Catalog) Encode() ([]byte, error) {
	return json.Marshal(storedCatalog{c.schemas, c.Relations(), c.userTypes})
}

// Decode reads what Encode wrote. The result borrows nothing from data.
func Decode(data []byte) (*Catalog, error) {
	var stored storedCatalog
	if err := json.Unmarshal(data, &stored); err != nil {
		return nil, err
	}
	c := New(stored.Schemas, stored.Tables, stored.Types...)
	return c, c.checkTypes()
}

type storedColumn struct {
	Name      string          `json:"name"`
	Type      types.OID       `json:"type"`
	Mod       types.Mod       `json:"mod"`
	Collation types.Collation `json:"collation,omitempty"`
	NotNull   bool            `json:"not_null,omitempty"`
	Dropped   bool            `json:"dropped,omitempty"`
	Default   string          `json:"default,omitempty"`
	Generated bool            `json:"generated,omitempty"`
	Identity  Identity        `json:"identity,omitempty"`
	Sequence  types.OID       `json:"sequence,omitempty"`
	// A missing value that is not NULL is one of these, by the type's layout.
	MissingWord  *int64  `json:"missing_word,omitempty"`
	MissingBytes *[]byte `json:"missing_bytes,omitempty"`
}

// MarshalJSON gives the stored form.
func (c Column) MarshalJSON() ([]byte, error) {
	stored := storedColumn{
		Name: c.Name, Type: c.Type.OID, Mod: c.Mod, Collation: c.Collation,
		NotNull: c.NotNull, Dropped: c.Dropped, Default: c.Default, Generated: c.Generated, Identity: c.Identity, Sequence: c.Sequence,
	}
	switch {
	case c.Missing.IsNull():
	case c.Type.Layout == types.LayoutBytes:
		stored.MissingBytes = new(c.Missing.Bytes())
	default:
		stored.MissingWord = new(c.Missing.Int())
	}
	return json.Marshal(stored)
}

// UnmarshalJSON reads the stored form.
func (c *Column) UnmarshalJSON(data []byte) error {
	var stored storedColumn
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	*c = Column{
		Name: stored.Name, Type: types.ByOID(stored.Type), Mod: stored.Mod, Collation: stored.Collation,
		NotNull: stored.NotNull, Dropped: stored.Dropped, Default: stored.Default, Generated: stored.Generated, Identity: stored.Identity, Sequence: stored.Sequence,
	}
	if stored.Type >= FirstUserOID {
		c.Type = &types.Type{OID: stored.Type} // until New resolves it
	}
	switch {
	case c.Collation >= types.NoCollation:
		return fmt.Errorf("column %q has the unknown collation %d", c.Name, stored.Collation)
	case c.Type == nil:
		return fmt.Errorf("column %q has the unknown type %d", c.Name, stored.Type)
	case stored.MissingBytes != nil:
		c.Missing = types.NewBytes(*stored.MissingBytes)
	case stored.MissingWord != nil:
		c.Missing = types.NewInt(*stored.MissingWord)
	}
	return nil
}
