package pgcatalog

import (
	"math"
	"strconv"
	"strings"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

type infoColumn struct {
	TableCatalog, TableSchema, TableName, ColumnName          name
	OrdinalPosition                                           int32
	ColumnDefault                                             *varchar
	IsNullable                                                yesOrNo
	DataType                                                  varchar
	CharacterMaximumLength, CharacterOctetLength              *int32
	NumericPrecision, NumericPrecisionRadix, NumericScale     *int32
	DatetimePrecision                                         *int32
	IntervalType                                              *varchar
	IntervalPrecision                                         *int32
	CharacterSetCatalog, CharacterSetSchema, CharacterSetName *name
	CollationCatalog, CollationSchema, CollationName          *name
	DomainCatalog, DomainSchema, DomainName                   *name
	UdtCatalog, UdtSchema, UdtName                            name
	ScopeCatalog, ScopeSchema, ScopeName                      *name
	MaximumCardinality                                        *int32
	DtdIdentifier                                             name
	IsSelfReferencing, IsIdentity                             yesOrNo
	IdentityGeneration, IdentityStart, IdentityIncrement      *varchar
	IdentityMaximum, IdentityMinimum                          *varchar
	IdentityCycle                                             yesOrNo
	IsGenerated                                               varchar
	GenerationExpression                                      *varchar
	IsUpdatable                                               yesOrNo
}

func infoColumnRows(c Context) (rows []infoColumn) {
	s, database := c.scope(), c.database()
	for _, t := range c.accessible() {
		for position, column := range t.Columns {
			if column.Dropped {
				continue
			}
			row := infoColumn{
				TableCatalog: database, TableSchema: name(t.Schema), TableName: name(t.Name), ColumnName: name(column.Name),
				OrdinalPosition: int32(position + 1), DtdIdentifier: name(strconv.Itoa(position + 1)),
				ColumnDefault: nullIfZero(varchar(s.defaultText(column))), IsNullable: yesOrNo(!column.NotNull),
				DataType: dataType(column.Type), UdtCatalog: database, UdtSchema: name(column.Type.Schema), UdtName: name(column.Type.Name),
				IsGenerated: "NEVER", IsUpdatable: yesOrNo(isStored(t)),
			}
			if column.Generated {
				row.IsGenerated, row.GenerationExpression, row.ColumnDefault = "ALWAYS", row.ColumnDefault, nil
			}
			if columnCollation(column) == collationC {
				row.CollationCatalog, row.CollationSchema, row.CollationName = &database, new(name(systemSchema)), new(name("C"))
			}
			row.describeLength(column.Type, column.Mod)
			row.describeNumber(column.Type, column.Mod)
			row.describeTime(column.Type, column.Mod)
			row.describeIdentity(column, s.Catalog)
			rows = append(rows, row)
		}
	}
	return rows
}

func dataType(t *types.Type) varchar {
	switch {
	case t.Elem != nil:
		return "ARRAY"
	case t.Schema != systemSchema:
		return "USER-DEFINED"
	default:
		return varchar(t.SQLName)
	}
}

func (c *infoColumn) describeLength(t *types.Type, mod types.Mod) {
	const header, maxCharBytes, maxValueBytes = 4, 4, 1 << 30
	switch {
	case t.Category == types.CategoryBitString && mod > 0:
		c.CharacterMaximumLength = new(int32(mod))
	case t != types.Text && t != types.Varchar && t != types.Bpchar:
	case mod < 0:
		c.CharacterOctetLength = new(int32(maxValueBytes))
	default:
		c.CharacterMaximumLength, c.CharacterOctetLength = new(int32(mod-header)), new(int32(mod-header)*maxCharBytes)
	}
}

func (c *infoColumn) describeNumber(t *types.Type, mod types.Mod) {
	switch t {
	case types.Int2, types.Int4, types.Int8:
		c.NumericPrecision, c.NumericPrecisionRadix, c.NumericScale = new(int32(t.Size)*8), new(int32(2)), new(int32(0))
	case types.Float4, types.Float8:
		c.NumericPrecision, c.NumericPrecisionRadix = new(choose[int32](t == types.Float4, 24, 53)), new(int32(2))
	case types.Numeric:
		c.NumericPrecisionRadix = new(int32(10))
		if precision, scale, ok := types.NumericMod(mod); ok {
			c.NumericPrecision, c.NumericScale = new(int32(precision)), new(int32(scale))
		}
	}
}

func (c *infoColumn) describeTime(t *types.Type, mod types.Mod) {
	switch t {
	case types.Date:
		c.DatetimePrecision = new(int32(0))
	case types.Time, types.Timestamp, types.Timestamptz, types.Interval:
		// The low half of the modifier is the digits of a second, or all ones.
		c.DatetimePrecision = new(min(int32(mod)&math.MaxUint16, 6))
		if fields, ok := strings.CutPrefix(t.FormatMod(mod), "interval "); ok {
			c.IntervalType = new(varchar(strings.ToUpper(fields)))
		}
	}
}

func (c *infoColumn) describeIdentity(column catalog.Column, definitions *catalog.Catalog) {
	if identityCodes[column.Identity] == 0 {
		return
	}
	q := definitions.TableByOID(column.Sequence).Sequence
	c.IsIdentity, c.IdentityGeneration = true, new(choose[varchar](column.Identity == catalog.IdentityAlways, "ALWAYS", "BY DEFAULT"))
	c.IdentityStart, c.IdentityIncrement, c.IdentityCycle = new(digits(q.Start)), new(digits(q.Increment)), yesOrNo(q.Cycle)
	c.IdentityMinimum, c.IdentityMaximum = new(digits(q.Min)), new(digits(q.Max))
}
