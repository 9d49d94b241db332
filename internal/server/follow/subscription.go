package follow

import (
	"encoding/json"
	"slices"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

type lsn = pglogrepl.LSN

// subscription is what the store keeps. Copies share their slices, which are
// replaced and never changed. The JSON names are part of the on-disk format.
type subscription struct {
	OID types.OID `json:"-"`
	// Position is where the stream resumes. It is 0 until the slot has been read.
	Position lsn `json:"-"`

	Name         string     `json:"name"`
	Enabled      bool       `json:"enabled"`
	Connection   connection `json:"connection"`
	Publications []string   `json:"publications"`
	Slot         string     `json:"slot,omitempty"`
	System       string     `json:"system,omitempty"` // the cluster that Position refers to
	Members      []member   `json:"tables,omitempty"`
}

// member is a followed table.
type member struct {
	Local  types.OID `json:"local"`
	Source published `json:"source"`
	// CopiedAt is the position of the snapshot that it was copied from, or 0 if it needs a copy.
	CopiedAt lsn `json:"copied_at,omitempty"`
}

func (m member) needsCopy() bool { return m.CopiedAt == 0 }

func (s subscription) withMember(i int, m member) subscription {
	s.Members = slices.Clone(s.Members)
	s.Members[i] = m
	return s
}

// memberFor returns the index of a source table's member, by OID or else by name, or -1.
func (s subscription) memberFor(oid uint32, schema, name string) int {
	if i := slices.IndexFunc(s.Members, func(m member) bool { return m.Source.OID == oid }); i >= 0 {
		return i
	}
	return slices.IndexFunc(s.Members, func(m member) bool { return m.Source.Schema == schema && m.Source.Name == name })
}

func (s subscription) record() (table.Subscription, error) {
	definition, err := json.Marshal(s)
	return table.Subscription{OID: s.OID, Position: uint64(s.Position), Definition: definition}, err
}

func decodeSubscription(record table.Subscription) (subscription, error) {
	s := subscription{OID: record.OID, Position: lsn(record.Position)}
	if json.Unmarshal(record.Definition, &s) != nil {
		return s, sqlerr.New(sqlerr.DataCorrupted, "subscription %d cannot be read", record.OID)
	}
	return s, nil
}
