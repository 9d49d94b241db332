package pgcatalog

import (
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
)

type pgStatUserTables struct {
	Relid               oid
	Schemaname, Relname name
	SeqScan             int64
	IdxScan             *int64
	NLiveTup            int64
}

func tableStatRows(c Context) (rows []pgStatUserTables, err error) {
	for _, t := range c.Snapshot.Catalog().Tables() {
		if !isStored(t) {
			continue
		}
		reader, err := c.Snapshot.Reader(t)
		if err != nil {
			return nil, err
		}
		row := pgStatUserTables{Relid: t.OID, Schemaname: name(t.Schema), Relname: name(t.Name), SeqScan: c.Snapshot.Scans(t.OID)}
		row.NLiveTup, _ = reader.Size()
		var scans int64
		for _, ix := range t.Indexes {
			scans += c.Snapshot.Scans(ix.OID)
			row.IdxScan = &scans
		}
		rows = append(rows, row)
	}
	return rows, nil
}

type pgStatUserIndexes struct {
	Relid, Indexrelid                 oid
	Schemaname, Relname, Indexrelname name
	IdxScan                           int64
}

func indexStatRows(c Context) (rows []pgStatUserIndexes) {
	for _, o := range c.scope().indexes() {
		rows = append(rows, pgStatUserIndexes{
			o.Table.OID, o.OID(), name(o.Table.Schema), name(o.Table.Name), name(o.Name()), c.Snapshot.Scans(o.OID()),
		})
	}
	return rows
}

// indexReport is a row of pgmosaic_indexes: the size and the use of an index.
type indexReport struct {
	Indexrelid                               oid
	Schemaname, Tablename, Indexname, Method name
	Dimensions                               *int32
	KeyedRows, UnkeyedRows                   int64
	Pages, Bytes, Scans                      int64
}

func indexReportRows(c Context) (rows []indexReport, err error) {
	for _, o := range c.scope().indexes() {
		row := indexReport{
			Indexrelid: o.OID(), Schemaname: name(o.Table.Schema), Tablename: name(o.Table.Name), Indexname: name(o.Name()),
			Method: name(o.Index.Method), Scans: c.Snapshot.Scans(o.OID()),
		}
		if row.Bytes, err = c.Snapshot.RelationSize(o.OID()); err != nil {
			return nil, err
		}
		reader, err := c.Snapshot.Reader(o.Table)
		if err != nil {
			return nil, err
		}
		if err := choose(!o.Index.IsFamily(), row.measureOrdered, row.measureSpatial)(reader, o.Index); err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (r *indexReport) measureOrdered(reader *table.Reader, ix *catalog.Index) error {
	ordered, err := reader.Ordered(ix)
	if err != nil {
		return err
	}
	if r.KeyedRows, _ = reader.Size(); ix.Predicate != "" || ix.Method == catalog.GIN {
		if r.KeyedRows, err = ordered.Rows(); err != nil {
			return err
		}
	}
	_, r.Pages, err = ordered.Pages()
	return err
}

func (r *indexReport) measureSpatial(reader *table.Reader, ix *catalog.Index) error {
	spatial, err := reader.Spatial(ix)
	if err != nil {
		return err
	}
	if r.UnkeyedRows = spatial.Unkeyed; spatial.Index == nil {
		return nil
	}
	stats, err := spatial.Index.Stats(spatial.Bucket)
	r.Dimensions, r.KeyedRows, r.Pages = new(int32(spatial.Spec.Dims)), stats.Rows, stats.Pages
	return table.Translate(err)
}
