package pgcatalog

import (
	"context"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/statistics"
	"pgmosaic/internal/types"
)

// pgStats has no statistics of arrays' elements, nor of ranges.
type pgStats struct {
	Schemaname, Tablename, Attname name
	Inherited                      bool
	NullFrac                       float32
	AvgWidth                       int32
	NDistinct                      float32
	MostCommonVals                 anyarray
	MostCommonFreqs                []float32
	HistogramBounds                anyarray
	Correlation                    *float32
	MostCommonElems                anyarray
	MostCommonElemFreqs            []float32
	ElemCountHistogram             []float32
	RangeLengthHistogram           anyarray
	RangeEmptyFrac                 *float32
	RangeBoundsHistogram           anyarray
}

// columnStatRows shows values of the tables, so only of those that the role may read.
func columnStatRows(c Context) (rows []pgStats, err error) {
	role := c.session().Role()
	for _, t := range c.Snapshot.Catalog().Tables() {
		if !isStored(t) || role.Privileges(t)&catalog.Select == 0 || RefuseOthersTemporary(t, c.Session) != nil {
			continue
		}
		reader, err := c.Snapshot.Reader(t)
		if err != nil {
			return nil, err
		}
		for position := range t.Columns {
			column, err := reader.Statistics(context.Background(), position)
			if err != nil {
				return nil, err
			}
			if column != nil {
				row := pgStats{Schemaname: name(t.Schema), Tablename: name(t.Name), Attname: name(t.Columns[position].Name)}
				row.describe(column, c.Env)
				rows = append(rows, row)
			}
		}
	}
	return rows, nil
}

func (s *pgStats) describe(column *statistics.Column, env *types.Env) {
	s.NullFrac, s.AvgWidth, s.NDistinct = float32(column.Share(column.Nulls)), int32(column.Width), float32(column.Distinct)
	if column.Distinct > column.Rows/10 { // it is likely to grow with the table
		s.NDistinct = float32(-column.Distinct / column.Rows)
	}
	if column.Rank(len(column.Values)) > 1 {
		s.Correlation = new(float32(column.Correlation))
	}
	texts := func(values []types.Value) (list anyarray) {
		for _, v := range values {
			list = append(list, string(column.Type.AppendText(nil, v, env)))
		}
		return list
	}
	summary := column.Summary()
	s.MostCommonVals, s.HistogramBounds = texts(summary.Common), texts(summary.Bounds)
	for _, frequency := range summary.Frequencies {
		s.MostCommonFreqs = append(s.MostCommonFreqs, float32(frequency))
	}
}
