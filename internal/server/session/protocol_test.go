package session

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgproto3/v2"
)

// TestScripts sends each line of each file to both servers: once as a simple
// query, and once, to others, as a pipeline of the statements that "; " separates.
func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.sql")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	protocols := map[string]func(string) batch{
		"simple":   func(line string) batch { return batch{simple(line)} },
		"extended": func(line string) batch { return pipeline(strings.Split(line, "; ")...) },
	}
	for _, path := range paths {
		script, err := os.ReadFile(path)
		check(t, err)
		for name, messages := range protocols {
			t.Run(filepath.Base(path)+"/"+name, func(t *testing.T) {
				t.Parallel()
				tw := newTwins(t)
				for line := range strings.Lines(string(script)) {
					if line = strings.TrimSpace(line); line != "" {
						tw.same(messages(line)...)
					}
				}
			})
		}
	}
}

const (
	int4OID = 23
	int8OID = 20
	textOID = 25
)

const createSample = "CREATE TABLE t (id bigint PRIMARY KEY, x float8, s varchar(5)); INSERT INTO t VALUES (1, 0.5, 'a'), (2, NULL, ''), (3, 1e100, 'é')"

// conversations each start from createSample. They also seed the fuzzer.
var conversations = map[string][]batch{
	"empty": {
		{simple("")}, {simple(" ;; ")}, {simple("-- ping")},
		{parseAs("", "/* nothing */"), describeStatement(""), bindAs("", ""), describeUnnamed, executeUnnamed, syncUp},
		{syncUp, syncUp, flush, syncUp},
	},
	"inferred parameters": {
		{parseAs("a", "SELECT s, $2::int + 1 FROM t WHERE id = $1"), describeStatement("a"), bindAs("", "a", "1", "41"), executeUnnamed, syncUp},
		{parseAs("", "INSERT INTO t VALUES ($1, $2, $3)", 0, 705), describeStatement(""), bindAs("", "", "4", "2.5", "x"), executeUnnamed, syncUp},
		{parseAs("", "SELECT $1"), describeStatement(""), syncUp},
		{parseAs("", "SELECT $2::int"), syncUp},
		{parseAs("", "SELECT 1", int4OID), describeStatement(""), bindAs("", "", "7"), executeUnnamed, syncUp},
		{parseAs("", "BEGIN", 0), syncUp},
		{simple("SELECT $1")},
		{parseAs("", "CREATE TABLE u AS SELECT $1::int AS n"), describeStatement(""), bindAs("", "", "5"), executeUnnamed, syncUp},
		{simple("TABLE u")},
	},
	"formats": {
		{parseAs("", "SELECT * FROM t WHERE id = $1 AND s = $2", int4OID, textOID), &pgproto3.Bind{
			ParameterFormatCodes: []int16{1, 0}, Parameters: [][]byte{{0, 0, 0, 1}, []byte("a")}, ResultFormatCodes: []int16{0, 1, 0},
		}, describeUnnamed, executeUnnamed, syncUp},
		{parseAs("", "INSERT INTO t VALUES ($1, $2, $3) RETURNING *", int4OID), &pgproto3.Bind{
			ParameterFormatCodes: []int16{1}, Parameters: [][]byte{{0, 0, 0, 9}, nil, {}}, ResultFormatCodes: []int16{1},
		}, describeUnnamed, executeUnnamed, syncUp},
		{parseAs("n", "SELECT $1::int8, 2, 3", int8OID), syncUp},
		{&pgproto3.Bind{PreparedStatement: "n", ParameterFormatCodes: []int16{1}, Parameters: [][]byte{{1}}}, syncUp},
		{&pgproto3.Bind{PreparedStatement: "n", ParameterFormatCodes: []int16{1}, Parameters: [][]byte{make([]byte, 9)}}, syncUp},
		{&pgproto3.Bind{PreparedStatement: "n", ParameterFormatCodes: []int16{2}, Parameters: [][]byte{{1}}}, syncUp},
		{&pgproto3.Bind{PreparedStatement: "n", ParameterFormatCodes: []int16{0, 0}, Parameters: [][]byte{{'1'}}}, syncUp},
		{&pgproto3.Bind{PreparedStatement: "n", Parameters: [][]byte{{'1'}}, ResultFormatCodes: []int16{0, 0}}, syncUp},
		{bindAs("", "n"), syncUp}, {bindAs("", "n", "one"), syncUp}, {bindAs("", "n", "1\x002"), syncUp}, {bindAs("", "n", "\xff"), syncUp},
		{simple("SELECT '\xc3'")},
	},
	"row limits": {
		{parseAs("", "SELECT id FROM t ORDER BY id"), bindAs("", ""), executeSome("", 2), executeSome("", 1), executeSome("", 1), executeUnnamed, syncUp},
		{executeUnnamed, syncUp},
		{parseAs("", "DELETE FROM t WHERE id < 3 RETURNING 1"), bindAs("", ""), executeSome("", 1), executeUnnamed, syncUp},
		{parseAs("", "UPDATE t SET x = 1"), bindAs("", ""), executeSome("", 1), executeUnnamed, syncUp},
		{parseAs("", "SHOW DateStyle"), bindAs("", ""), executeSome("", 1), executeSome("", 1), syncUp},
		{simple("TABLE t")},
	},
	"named portals": {
		{simple("BEGIN")},
		{parseAs("s", "SELECT id FROM t WHERE id >= $1 ORDER BY id"), bindAs("p", "s", "1"), bindAs("q", "s", "2"), executeSome("p", 1), syncUp},
		{simple("DELETE FROM t; FETCH 1 FROM p; DECLARE c CURSOR FOR SELECT 7")},
		{&pgproto3.Close{ObjectType: 'S', Name: "s"}, executeSome("q", 0), executeSome("p", 0), syncUp},
		{&pgproto3.Describe{ObjectType: 'P', Name: "c"}, executeSome("c", 0), syncUp},
		{&pgproto3.Close{ObjectType: 'P', Name: "p"}, &pgproto3.Close{ObjectType: 'P', Name: "none"}, executeSome("p", 0), syncUp},
		{simple("ROLLBACK")},
		{parseAs("", "SELECT 1"), bindAs("p", ""), bindAs("p", ""), syncUp},
		{executeSome("p", 0), syncUp},
	},
	"statement names": {
		{parseAs("s", "SELECT 1"), parseAs("s", "SELECT 2"), syncUp},
		{simple("EXECUTE s; DEALLOCATE s; PREPARE r AS SELECT 3")},
		{bindAs("", "r"), executeUnnamed, bindAs("", "s"), syncUp},
		{parseAs("", "SELECT 1"), syncUp}, {bindAs("", ""), executeUnnamed, syncUp}, {simple("SELECT 2")}, {bindAs("", ""), syncUp},
		{describeStatement("none"), syncUp}, {describeUnnamed, syncUp}, {&pgproto3.Close{ObjectType: 'S', Name: "none"}, syncUp},
		{parseAs("", "SELECT 1; SELECT 2"), syncUp},
		{parseAs("", "SELECT FROM t"), describeStatement(""), bindAs("", ""), executeUnnamed, syncUp},
	},
	"changed tables": {
		{parseAs("all", "SELECT * FROM t WHERE id = 1"), parseAs("one", "SELECT x FROM t WHERE id = $1"), syncUp},
		{simple("ALTER TABLE t ADD n int")},
		{bindAs("", "all"), executeUnnamed, syncUp},
		{simple("DROP TABLE t; CREATE TABLE t (id int, x float8); INSERT INTO t VALUES (1, 9)")},
		{describeStatement("one"), &pgproto3.Bind{
			PreparedStatement: "one", ParameterFormatCodes: []int16{1}, Parameters: [][]byte{{0, 0, 0, 0, 0, 0, 0, 1}},
		}, executeUnnamed, syncUp},
		{simple("DROP TABLE t")}, {bindAs("", "one", "1"), syncUp},
	},
	"errors in a pipeline": {
		pipeline("INSERT INTO t VALUES (4)", "INSERT INTO t VALUES (1)", "INSERT INTO t VALUES (5)"),
		pipeline("INSERT INTO t VALUES (6)", "COMMIT", "SELEC"),
		{simple("SELECT id FROM t ORDER BY id")},
		{parseAs("end", "ROLLBACK"), parseAs("one", "SELECT 1"), syncUp},
		{simple("BEGIN; SELECT 1/0")},
		{parseAs("", "SELECT 1"), syncUp}, {bindAs("", "one"), syncUp}, {describeStatement("one"), syncUp}, {simple(";")},
		{describeStatement("end"), bindAs("", "end"), describeUnnamed, executeUnnamed, syncUp},
	},
	"malformed messages": {
		{raw("P\x00\x00\x00\x05x"), executeUnnamed, syncUp},
		{raw("B\x00\x00\x00\x05x"), syncUp},
		{&pgproto3.Describe{ObjectType: 'X'}, syncUp}, {&pgproto3.Close{ObjectType: 'X'}, syncUp},
		{&pgproto3.CopyData{Data: []byte("stray")}, copyDone, &pgproto3.CopyFail{}, simple("SELECT 1")},
	},
	"copy": {
		{parseAs("", "COPY t (id) FROM STDIN"), bindAs("", ""), describeUnnamed, executeUnnamed, raw("S\x00\x00\x00\x04"),
			&pgproto3.CopyData{Data: []byte("4\n")}, flush, &pgproto3.CopyData{}, &pgproto3.CopyData{Data: []byte("5")}, copyDone, syncUp},
		{simple("COPY t (id) FROM STDIN; COPY t (id) TO STDOUT"), &pgproto3.CopyData{Data: []byte("6\n")}, copyDone},
		{simple("COPY t (id) FROM STDIN"), &pgproto3.CopyData{Data: []byte("7\n")}, &pgproto3.CopyFail{Message: "enough"}},
		{simple("COPY t (id) FROM STDIN"), &pgproto3.CopyData{Data: []byte("7\nx\n")}, &pgproto3.CopyData{Data: []byte("8\n")}, copyDone},
		pipeline("COPY t TO STDOUT (FORMAT binary)"),
	},
	"postgres_fdw": {
		{simple("SET search_path = pg_catalog")}, {simple("SET timezone = 'GMT'")}, {simple("SET datestyle = ISO")},
		{simple("SET intervalstyle = postgres")}, {simple("SET extra_float_digits = 3")},
		{simple("START TRANSACTION ISOLATION LEVEL REPEATABLE READ")},
		{parseAs("", "DECLARE c1 CURSOR FOR SELECT id FROM public.t WHERE id > $1::bigint ORDER BY id"), bindAs("", "", "1"), describeUnnamed, executeUnnamed, syncUp},
		{simple("FETCH 1 FROM c1")}, {simple("SAVEPOINT s2")},
		{parseAs("pgsql_fdw_prep_1", "INSERT INTO public.t(id, x, s) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING"), syncUp},
		{bindAs("", "pgsql_fdw_prep_1", "9", "1", "z"), describeUnnamed, executeUnnamed, syncUp},
		{simple("DEALLOCATE pgsql_fdw_prep_1")}, {simple("MOVE BACKWARD ALL IN c1")}, {simple("FETCH 100 FROM c1")},
		{simple("ROLLBACK TO SAVEPOINT s2; RELEASE SAVEPOINT s2")}, {simple("CLOSE c1")},
		{simple("TRUNCATE public.t CONTINUE IDENTITY RESTRICT")}, {simple("ABORT TRANSACTION")}, {simple("DEALLOCATE ALL")},
		{simple("SELECT count(*) FROM public.t")},
	},
}

func TestConversations(t *testing.T) {
	for name, batches := range conversations {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tw := newTwins(t)
			tw.same(simple(createSample))
			for _, messages := range batches {
				tw.same(messages...)
			}
		})
	}
}

func TestFlushIsAnsweredWithoutSync(t *testing.T) {
	t.Parallel()
	c := connect(t, startServer(t, serverOptions{}).dsn())
	c.exchange(simple(createSample))
	c.send(parseAs("", "DELETE FROM t"), bindAs("", ""), executeUnnamed, flush)
	wantAnswers(t, c.until("DELETE"), "ParseComplete&{}", "BindComplete&{}", "DELETE 3")
	c.send(parseAs("", "SELEC"), flush)
	wantAnswers(t, c.until("ERROR"), "ERROR 42601 at 1")
	wantAnswers(t, c.exchange(syncUp), "ready I")
	c.want("SELECT count(*) FROM t", "row 3", "SELECT 1", "ready I")
}

func TestMostParameters(t *testing.T) {
	t.Parallel()
	const count = 65535
	var rows, args []string
	for i := range count {
		args = append(args, strconv.Itoa(i+1))
		rows = append(rows, "($"+args[i]+")")
	}
	c := connect(t, startServer(t, serverOptions{}).dsn())
	c.exchange(simple("CREATE TABLE t (n int)"))
	got := c.exchange(parseAs("", "INSERT INTO t VALUES "+strings.Join(rows, ", ")), bindAs("", "", args...), executeUnnamed, syncUp)
	wantAnswers(t, got, "ParseComplete&{}", "BindComplete&{}", "INSERT 0 65535", "ready I")
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	c := connect(t, startServer(t, serverOptions{}).dsn())
	c.exchange(simple(createSample))
	for code, statements := range map[string][]string{
		"0A000": {
			"PREPARE TRANSACTION 'x'", "LISTEN x", "SET ROLE admin", "GRANT SELECT (x) ON t TO admin",
			"SET DateStyle = German", "SET IntervalStyle = iso_8601", "SET client_encoding = SJIS", "SET bytea_output = escape",
			"SET standard_conforming_strings = off", "SET transaction_timeout = 5", "SET array_nulls = off", "COPY t FROM STDIN WHERE id > 1",
			"COPY t FROM STDIN (FREEZE)", "COPY t FROM STDIN (ON_ERROR ignore)", "COPY t FROM STDIN (DEFAULT 'd')", "COPY t TO STDOUT (ENCODING 'LATIN1')",
		},
		"42501": {"COPY t TO '" + t.TempDir() + "/out'", "COPY t FROM '" + t.TempDir() + "/in'", "COPY t FROM PROGRAM 'true'"},
		"42704": {"SET no_such_setting = 1"},
		"55P02": {"SET max_query_memory = 0", "SET is_superuser = on"},
	} {
		for _, sql := range statements {
			if got := c.exchange(simple(sql)); !strings.HasPrefix(got[0], "ERROR "+code) {
				t.Errorf("%s: got %q, want %s", sql, got, code)
			}
		}
	}
}
