package pgcatalog

import (
	"iter"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// PostGIS keeps its relations in the schema public. Here they give way to a user's of the same
// name, and no catalog lists them, so a store that does not use them never shows them.
var extensionRelations = map[string]*catalog.Table{}

func init() {
	for _, t := range []*catalog.Table{
		newRelation(catalog.PublicSchema, "geometry_columns", 0, always(geometryColumnRows)),
		newRelation(catalog.PublicSchema, "geography_columns", 0, always(geographyColumnRows)),
		newRelation(catalog.PublicSchema, "spatial_ref_sys", 0, fixed(referenceSystems...)),
	} {
		extensionRelations[t.Name] = t
	}
}

// ExtensionRelation returns a relation that an extension adds to the schema public, or nil.
func (System) ExtensionRelation(name string) *catalog.Table { return extensionRelations[name] }

type geometryColumn struct {
	FTableCatalog                             varchar
	FTableSchema, FTableName, FGeometryColumn name
	CoordDimension, SRID                      int32
	Type                                      varchar
}

func geometryColumnRows(c Context) (rows []geometryColumn) {
	for t, column := range c.columnsOfType(types.Geometry) {
		h := column.Mod.Spatial()
		rows = append(rows, geometryColumn{
			varchar(c.database()), name(t.Schema), name(t.Name), name(column.Name), int32(h.Dims()), h.SRID, varchar(h.TypeName()),
		})
	}
	return rows
}

type geographyColumn struct {
	FTableCatalog, FTableSchema, FTableName, FGeographyColumn name
	CoordDimension                                            *int32
	SRID                                                      int32
	Type                                                      string
}

func geographyColumnRows(c Context) (rows []geographyColumn) {
	for t, column := range c.columnsOfType(types.Geography) {
		h := column.Mod.Spatial()
		dims := choose(column.Mod == types.NoMod, nil, new(int32(h.Dims())))
		rows = append(rows, geographyColumn{c.database(), name(t.Schema), name(t.Name), name(column.Name), dims, h.SRID, h.Kind.String() + h.Suffix()})
	}
	return rows
}

func (c Context) columnsOfType(of *types.Type) iter.Seq2[*catalog.Table, catalog.Column] {
	return func(yield func(*catalog.Table, catalog.Column) bool) {
		for _, t := range c.scope().tables() {
			for _, column := range t.Columns {
				if column.Type == of && !column.Dropped && !yield(t, column) {
					return
				}
			}
		}
	}
}

type referenceSystem struct {
	SRID              int32
	AuthName          varchar
	AuthSRID          int32
	Srtext, Proj4text varchar
}

const wgs84Text = `GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],` +
	`PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]`

// referenceSystems has those between which ST_Transform converts.
var referenceSystems = []referenceSystem{
	{geo.WebMercator, "EPSG", geo.WebMercator,
		`PROJCS["WGS 84 / Pseudo-Mercator",` + wgs84Text + `,PROJECTION["Mercator_1SP"],UNIT["metre",1],AUTHORITY["EPSG","3857"]]`,
		"+proj=merc +a=6378137 +b=6378137 +units=m +nadgrids=@null +no_defs"},
	{geo.WGS84, "EPSG", geo.WGS84, wgs84Text, "+proj=longlat +datum=WGS84 +no_defs"},
}
