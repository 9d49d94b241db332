package e2e

import "testing"

func TestDefaultsAreShownAsInPostgres(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, `CREATE TABLE t (a timestamptz DEFAULT current_timestamp, b timestamptz DEFAULT current_timestamp(3), c date DEFAULT current_date,
		d timestamp DEFAULT localtimestamp, e time DEFAULT localtime, f name DEFAULT current_user, g name DEFAULT session_user,
		h text DEFAULT 'current_date', i varchar(5) DEFAULT 'x', j timestamptz DEFAULT now(), k int DEFAULT 1, l bool DEFAULT true,
		m jsonb DEFAULT '{}', n numeric DEFAULT 1.50, o uuid DEFAULT gen_random_uuid(), p text[] DEFAULT '{}', q float8 DEFAULT 0, r bigint DEFAULT '0')`)
	p.same(t, "SELECT column_name, column_default FROM information_schema.columns WHERE table_name = 't'")
}
