package session

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgproto3/v2"
)

// load sends data in pieces of a size, and then reads the table back in each format.
func load(options, data string, piece int) batch {
	messages := batch{simple("TRUNCATE t"), simple("COPY t FROM STDIN " + options)}
	for chunk := range slices.Chunk([]byte(data), piece) {
		messages = append(messages, &pgproto3.CopyData{Data: chunk})
	}
	return append(messages, copyDone, simple("COPY t TO STDOUT; COPY t TO STDOUT CSV; COPY t TO STDOUT BINARY"))
}

const (
	binaryHeader  = "PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	binaryRow     = "\x00\x03\x00\x00\x00\x04\x00\x00\x00\x07\x00\x00\x00\x02hi\xff\xff\xff\xff"
	binaryTrailer = "\xff\xff"
)

func TestCopyFrom(t *testing.T) {
	t.Parallel()
	tw := newTwins(t)
	tw.same(simple("CREATE TABLE t (id int PRIMARY KEY, a varchar(8), b text CHECK (b <> 'bad'))"))
	for options, inputs := range map[string][]string{
		"": {
			"", "1\ta\tb\n2\t\t\\N\n", "1\ta\tb", "1\ta\tb\r\n2\tc\td\r\n", "1\ta\tb\r2\tc\td\r", "1\ta\tb\n\\.\nignored", "\\.\n",
			"1\t\\b\\f\\n\\r\\t\\v\t\\\\N\\q\\\t\\\n\\101\\1011\\x41\\x4g\\xg\\303\\251\n", "1\ta\tb\\", "1\ta\t\\N\\", "1\ta\t\\\\",
			"1\ta\tb\n2\ta\tb\r\n", "1\ta\tb\r\n2\ta\tb\n", "1\ta\tb\n2\ta\rb\n", "1\ta\tb\n\\.x\n", "1\ta\tb\n\n",
			"1\ta\n", "1\ta\tb\tc\n", "1\ta\tb\nx\ta\tb\n", "1\ttoo long a text\tb\n", "1\ta\tb\n1\ta\tb\n", "\\N\ta\tb\n", "1\ta\tbad\n",
			"1\ta\t\\000\n", "1\ta\t\\xff\n", "1\ta\t\xff\n", "1\ta\t\x00\n", strings.Repeat("é", 80) + "\ta\tb\n", "1\t" + strings.Repeat("é", 80) + "\n",
		},
		"(DELIMITER '|', NULL 'nil', HEADER)": {"skipped\n1|nil|\\nil\n2|a\\|b|\\N\n", "", "only a header"},
		"(HEADER match)":                      {"id\ta\tb\n1\ta\tb\n", "id\tb\ta\n", "id\ta\n", "id\t\\N\tb\n", ""},
		"CSV": {
			"1,,\"\"\n2,\"a,b\",\"x\"\"y\"\n3, a ,b\"c,\"d\n", "1,\"a\nb\",\"c\r\nd\"\r\n2,\\N,\\\r\n", "1,a,\"\\.\"\n\\.\n2,a,b\n",
			"1,a,b\n2,\"a\n\n\",b\nx,a,b\n", "1,a,\"b\n", "1,a,b\n2,a\rb,c\n", "1,a\n", "1,a,b,\n",
		},
		"(FORMAT csv, QUOTE '''', ESCAPE '\\', DELIMITER ';', NULL '-')": {"1;'a\\'b';'\\\\\\x'\n2;-;'-'\n3;'a''b';\\'x'\n"},
		"(FORMAT csv, FORCE_NOT_NULL (a), FORCE_NULL (b))":               {"1,,\n2,\"\",\"\"\n"},
		"(FORMAT csv, FORCE_NOT_NULL (a), FORCE_NULL (a), HEADER 0)":     {"1,,\n2,\"\",\"\"\n"},
		"BINARY": {
			binaryHeader + binaryRow + binaryTrailer, binaryHeader + binaryRow, binaryHeader + binaryTrailer,
			binaryHeader[:15] + "\x00\x00\x00\x02xx" + binaryRow + binaryTrailer,
			"", "1\ta\tb\n", binaryHeader[:11] + "\x00\x02\x00\x00\x00\x00\x00\x00", binaryHeader + binaryRow + binaryRow,
			binaryHeader + binaryRow[:9], binaryHeader + "\x00\x02", binaryHeader + binaryTrailer + "x",
			binaryHeader + "\x00\x03\xff\xff\xff\xfe", binaryHeader + "\x00\x03\x00\x00\x00\x05abcde", binaryHeader + "\x00\x03\x00\x00\x00\x01a",
		},
	} {
		for _, data := range inputs {
			tw.same(load(options, data, 1)...)
			tw.same(load(options, data, 1000)...)
		}
	}
}

func TestCopyOptions(t *testing.T) {
	t.Parallel()
	tw := newTwins(t)
	tw.same(simple(`CREATE TABLE t (id int, "a,b" text DEFAULT 'd', i interval minute, n numeric(4, 1)); CREATE VIEW v AS SELECT 1;
		INSERT INTO t VALUES (1, E'tab\t "q" \\ | \n'), (2, ''), (3, NULL), (4, '\.'), (5, 'nil')`))
	tw.same(simple("COPY t (n, i, id) FROM STDIN"), &pgproto3.CopyData{Data: []byte("1.26\t5\t6\n")}, copyDone)
	for _, rest := range []string{
		"t TO STDOUT (HEADER)", "t TO STDOUT CSV HEADER", `t ("a,b") TO STDOUT CSV`, "t TO STDOUT (DELIMITER '|', NULL 'nil', ENCODING 'utf-8')",
		"t TO STDOUT (FORMAT csv, FORCE_QUOTE *, HEADER on)", "t TO STDOUT CSV NULL 'nil' QUOTE '|' ESCAPE '\\' FORCE QUOTE id",
		"(SELECT 1 WHERE false) TO STDOUT BINARY", "(SELECT FROM t) TO STDOUT", "(DELETE FROM t WHERE id = 5 RETURNING id) TO STDOUT",
		"(DELETE FROM t) TO STDOUT", "(SELECT 1 / (2 - id) FROM t) TO STDOUT", "(SELECT nothing) TO STDOUT",
		"v TO STDOUT", "nothing FROM STDIN", "t (nothing) TO STDOUT", "t (id, id) FROM STDIN",
		"t TO STDOUT (FORMAT xml)", "t TO STDOUT (FORMAT csv, FORMAT csv)", "t TO STDOUT (SPEED 3)", "t TO STDOUT (DELIMITER)",
		"t TO STDOUT (DELIMITER 'ab')", "t TO STDOUT (DELIMITER 'a')", "t TO STDOUT (DELIMITER E'\\n')", "t TO STDOUT (NULL E'\\r')",
		"t TO STDOUT (QUOTE '|')", "t TO STDOUT (FORCE_QUOTE *)", "t TO STDOUT (FORMAT csv, QUOTE ',')", "t TO STDOUT (HEADER maybe)",
		"t TO STDOUT (FORMAT binary, DELIMITER ',')", "t TO STDOUT (FORMAT binary, HEADER)", "t TO STDOUT (HEADER match)",
		"t (id) TO STDOUT (FORMAT csv, FORCE_QUOTE (n))", "t TO STDOUT (FORMAT csv, FORCE_QUOTE 1)",
	} {
		tw.same(simple("COPY " + rest))
	}
}

// TestCopyOfRandomText gives both servers the same jumbles of the characters that matter.
func TestCopyOfRandomText(t *testing.T) {
	t.Parallel()
	tw := newTwins(t)
	tw.same(simple("CREATE TABLE t (a text, b text)"))
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{",", ",", ",", "\n", "\n", "\r", `"`, `"`, `\`, `\`, "N", "x", "1", "é", " "}
	for range 100 {
		for _, options := range []string{"(DELIMITER ',')", "CSV", `CSV ESCAPE '\'`} {
			var data strings.Builder
			for range random.IntN(12) {
				data.WriteString(pieces[random.IntN(len(pieces))])
			}
			messages := load(options, "a,b\n"[:4*random.IntN(2)]+data.String(), 1+random.IntN(20))
			tw.same(slices.Concat(batch{simple("BEGIN")}, messages[1:], batch{simple("ROLLBACK")})...)
		}
	}
}
