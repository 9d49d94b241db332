package session

import (
	"maps"
	"slices"
	"strings"

	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// This file is what functions and the system catalogs see of a session.

func (s *session) User() string      { return s.activity.backend.User }
func (s *session) Database() string  { return s.activity.backend.Database }
func (s *session) BackendPID() int32 { return s.conn.ProcessID() }

func (s *session) Setting(name string) (string, error) {
	_, text, err := s.showOne(name)
	return text, err
}

func (s *session) SetSetting(name, value string, local bool) (string, error) {
	// The arguments may be borrowed from the store's mapping.
	if err := s.set(strings.Clone(name), strings.Clone(value), local); err != nil {
		return "", err
	}
	return s.Setting(name)
}

func (s *session) Snapshot() *table.Snapshot {
	if s.snapshot != nil {
		return s.snapshot
	}
	return s.reading
}

func (s *session) Tx() *table.Tx { return s.tx.store }

func (s *session) Drawn() *pgcatalog.Drawn { return &s.drawn }

func (s *session) Catalog() *catalog.Catalog {
	if snapshot := s.Snapshot(); snapshot != nil {
		return snapshot.Catalog()
	}
	return s.engine.Store.Catalog()
}

// resolvedPath is the schemas of search_path that exist, and what that depends on.
type resolvedPath struct {
	schemas []string
	values  *settings.Values
	catalog uint64
}

func (s *session) SearchPath() []string {
	values, definitions := s.values(), s.Catalog()
	if s.path.values == values && s.path.catalog == definitions.Version() {
		return s.path.schemas
	}
	s.path = resolvedPath{values: values, catalog: definitions.Version()}
	if temporary := catalog.TempSchema(s.BackendPID()); s.hasTemporary && definitions.HasSchema(temporary) {
		s.path.schemas = []string{temporary}
	}
	for _, name := range values.SearchPath {
		if name == "$user" {
			name = s.User()
		}
		exists := name == "pg_catalog" || name == "information_schema" || definitions.HasSchema(name)
		if exists && !slices.Contains(s.path.schemas, name) {
			s.path.schemas = append(s.path.schemas, name)
		}
	}
	s.path.schemas = slices.Clip(s.path.schemas)
	return s.path.schemas
}

func (s *session) Settings() (list []pgcatalog.Setting) {
	initial := s.settings.Initial().Describe()
	for i, d := range s.values().Describe() {
		list = append(list, pgcatalog.Setting{
			Name: d.Name, Description: d.Purpose, Value: d.InUnits, Default: initial[i].InUnits,
			Unit: d.Unit, Type: d.Type, ReadOnly: d.Fixed,
		})
	}
	return list
}

func (s *session) Roles() (list []pgcatalog.Role) {
	for _, r := range s.engine.Roles.All() {
		list = append(list, r.Public())
	}
	return list
}

func (s *session) PreparedStatements() (list []pgcatalog.PreparedStatement) {
	for _, name := range slices.Sorted(maps.Keys(s.prepared)) {
		if name == "" {
			continue
		}
		pr := s.prepared[name]
		var results []*types.Type
		for _, c := range pr.columns {
			results = append(results, c.Type)
		}
		list = append(list, pgcatalog.PreparedStatement{
			Name: name, Text: pr.text, Prepared: pr.created, Params: pr.params, Results: results, FromSQL: pr.fromSQL,
		})
	}
	return list
}

func (s *session) Cursors() (list []pgcatalog.Cursor) {
	for _, name := range slices.Sorted(maps.Keys(s.portals)) {
		if p := s.portals[name]; name != "" {
			list = append(list, pgcatalog.Cursor{
				Name: name, Text: p.text, Created: p.created,
				Holdable: p.hold, Binary: p.declared && p.formats != nil, Scrollable: p.rows.rewind != nil,
			})
		}
	}
	return list
}

func (s *session) Registry() *funcs.Registry { return s.engine.Registry }
