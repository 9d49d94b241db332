package follow

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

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
	Position   lsn     `json:"-"`
	lastCommit witness // the last that the stream has had

	Name         string     `json:"name"`
	Enabled      bool       `json:"enabled"`
	Connection   connection `json:"connection"`
	Publications []string   `json:"publications"`
	parameters
	System string `json:"system,omitempty"` // the cluster that Position refers to
	incarnation
	Members []member `json:"tables,omitempty"`
}

// parameters are what ALTER SUBSCRIPTION ... SET changes.
type parameters struct {
	Slot            string        `json:"slot,omitempty"`
	Failover        *bool         `json:"failover,omitempty"` // nil leaves the slot as it is
	MaxLag          time.Duration `json:"max_lag,omitempty"`
	IncludeChildren bool          `json:"include_children,omitempty"`
	EnumsAsText     bool          `json:"enums_as_text,omitempty"`
	ForeignTable    string        `json:"foreign_table,omitempty"`
}

// member is a followed table.
type member struct {
	Local  types.OID `json:"local"`
	Source published `json:"source"`
	// CopiedAt is the position of the snapshot that it was copied from, or 0 if it needs a copy.
	CopiedAt lsn `json:"copied_at,omitempty"`
	// AlteredAt is a position after the last change of columns that was followed in place.
	AlteredAt lsn       `json:"altered_at,omitempty"`
	Outdated  string    `json:"outdated,omitempty"` // why it needs another copy
	Next      *nextCopy `json:"next,omitempty"`
}

// nextCopy is a table that will take the place of a member's.
type nextCopy struct {
	Table  types.OID `json:"table"`
	Source published `json:"source"`
	At     lsn       `json:"at,omitempty"` // the position of its snapshot, once it has all rows
}

// isFollowed reports whether the stream's changes are applied to m's table.
func (m member) isFollowed() bool { return m.CopiedAt != 0 }

func (m member) awaitsSwap() bool { return m.Next != nil && m.Next.At != 0 }

// copyPosition returns the position from which m needs the stream, or 0 if it needs a copy.
func (m member) copyPosition() lsn {
	if m.Next != nil {
		return m.Next.At
	}
	return m.CopiedAt
}

// earliestCopy returns the least copyPosition.
func (s subscription) earliestCopy() lsn {
	return slices.MinFunc(s.Members, func(a, b member) int { return cmp.Compare(a.copyPosition(), b.copyPosition()) }).copyPosition()
}

func (s subscription) sources() []published {
	tables := make([]published, len(s.Members))
	for i, m := range s.Members {
		tables[i] = m.Source
	}
	return tables
}

// ownsPublication reports whether pgmosaic follow has made s, and a publication for it alone.
func (s subscription) ownsPublication() bool {
	return strings.HasPrefix(s.Name, "pgmosaic_") && slices.Equal(s.Publications, []string{s.Name})
}

func (s subscription) includesChildren() bool { return s.IncludeChildren || s.ownsPublication() }

func (s subscription) withMember(i int, m member) subscription {
	s.Members = slices.Clone(s.Members)
	s.Members[i] = m
	return s
}

// progressRecord leaves the stored definition as it is.
func (s subscription) progressRecord() table.Subscription {
	return table.Subscription{OID: s.OID, Position: uint64(s.Position), LastCommit: uint64(s.lastCommit.end), LastCommitTime: s.lastCommit.time}
}

func (s subscription) record() (record table.Subscription, err error) {
	record = s.progressRecord()
	record.Definition, err = json.Marshal(s)
	return record, err
}

func decodeSubscription(record table.Subscription) (subscription, error) {
	s := subscription{OID: record.OID, Position: lsn(record.Position), lastCommit: witness{lsn(record.LastCommit), record.LastCommitTime}}
	if json.Unmarshal(record.Definition, &s) != nil {
		return s, sqlerr.New(sqlerr.DataCorrupted, "subscription %d cannot be read", record.OID)
	}
	return s, nil
}
