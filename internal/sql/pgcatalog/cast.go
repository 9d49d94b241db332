package pgcatalog

type pgCast struct {
	OID, Castsource, Casttarget, Castfunc oid
	Castcontext, Castmethod               char
}

// castRows names no function, since those of casts are not in pg_proc.
func castRows(c Context) (rows []pgCast) {
	for i, cast := range c.Registry.Casts() {
		rows = append(rows, pgCast{
			OID: firstRoutineOID + oid(i), Castsource: cast.From.OID, Casttarget: cast.To.OID,
			Castcontext: char("iae"[cast.Context]), Castmethod: choose[char](cast.Converts, 'f', 'b'),
		})
	}
	return rows
}
