package settings

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// scope says how long a session's change to a parameter lasts.
type scope uint8

const (
	sessionScope scope = iota
	transactionScope
	serverScope // a session cannot change it
)

type parameter struct {
	name, initial string
	kind          kind
	purpose       string
	scope         scope
	reported      bool // clients are told of each change
	operator      bool // a flag of the server sets it
	index         int
}

// These parameters exist for drivers and pg_dump, which set or read them. Each has
// only one supported value, or has no effect.
var compatibility = []*parameter{
	{name: "bytea_output", initial: "hex", kind: only("hex"), purpose: "Output format of bytea."},
	{name: "check_function_bodies", initial: "on", kind: boolean(nil), purpose: "No effect: there are no user-defined functions."},
	{name: "client_encoding", initial: "UTF8", kind: encoding, reported: true, purpose: "Character set of the client."},
	{name: "DateStyle", initial: "ISO, MDY", kind: dateStyle, reported: true, purpose: "Format of dates and times."},
	{name: "default_table_access_method", initial: "heap", kind: only("heap"), purpose: "Access method of new tables."},
	{name: "default_tablespace", kind: only(""), purpose: "Tablespace of new tables."},
	{name: "IntervalStyle", initial: "postgres", kind: only("postgres"), reported: true, purpose: "Format of intervals."},
	{name: "lc_monetary", initial: "C", kind: only("C"), purpose: "Currency symbol of to_char."},
	{name: "lc_numeric", initial: "C", kind: only("C"), purpose: "Decimal point and group separator of to_char."},
	{name: "lc_time", initial: "C", kind: only("C"), purpose: "Names of days and months in to_char."},
	{name: "password_encryption", initial: "scram-sha-256", kind: only("scram-sha-256"), purpose: "How passwords are stored."},
	{name: "row_security", initial: "on", kind: boolean(nil), purpose: "No effect: there are no row security policies."},
	{name: "standard_conforming_strings", initial: "on", kind: onlyBoolean(true), reported: true, purpose: "Whether backslashes in '...' are ordinary characters."},
	{name: "transaction_timeout", initial: "0", kind: only("0"), purpose: "Longest time for a transaction; 0 is no limit."},
	{name: "xmloption", initial: "content", kind: oneOf(nil, "content", "document"), purpose: "No effect: there is no xml type."},
}

// Applications set pgvector's parameters to trade recall for time.
var approximation = withoutEffect("every search is exact",
	parameter{name: "hnsw.ef_search", initial: "40", kind: integer(nil, 1, 1000)},
	parameter{name: "hnsw.iterative_scan", initial: "off", kind: oneOf(nil, "off", "relaxed_order", "strict_order")},
	parameter{name: "hnsw.max_scan_tuples", initial: "20000", kind: integer(nil, 1, math.MaxInt32)},
	parameter{name: "hnsw.scan_mem_multiplier", initial: "1", kind: realNumber(1, 1000)},
	parameter{name: "ivfflat.iterative_scan", initial: "off", kind: oneOf(nil, "off", "relaxed_order")},
	parameter{name: "ivfflat.max_probes", initial: "32768", kind: integer(nil, 1, 32768)},
	parameter{name: "ivfflat.probes", initial: "1", kind: integer(nil, 1, 32768)},
)

var facts = []*parameter{
	{name: "block_size", initial: "8192", purpose: "Size of the pages that pg_class counts."},
	{name: "in_hot_standby", initial: "off", reported: true, purpose: "Whether the server is a standby."},
	{name: "integer_datetimes", initial: "on", reported: true, purpose: "Whether times are held as integers."},
	{name: "is_superuser", reported: true, purpose: "Whether the user is an administrator."},
	{name: "lc_collate", initial: "C", purpose: "Order of text."},
	{name: "lc_ctype", initial: "C.UTF-8", purpose: "Letters and their case."},
	{name: "max_identifier_length", initial: "63", purpose: "Longest name, in bytes."},
	{name: "max_index_keys", initial: "32", purpose: "Most columns of an index, as drivers assume."},
	{name: "server_encoding", initial: "UTF8", reported: true, purpose: "Character set of the server."},
	{name: "server_version", initial: "17.0", reported: true, purpose: "Version of PostgreSQL whose SQL is spoken."},
	{name: "server_version_num", initial: "170000", purpose: "The same version as a number."},
	{name: "session_authorization", reported: true, purpose: "Name of the user."},
}

var limits = []*parameter{
	{name: "authentication_timeout", initial: "30s", purpose: "Longest time to authenticate.",
		kind: duration(func(v *Values) *time.Duration { return &v.AuthenticationTimeout }, 1)},
	{name: "log_min_duration_statement", initial: "1s", purpose: "Statements that take this long are logged; -1 logs none.",
		kind: duration(func(v *Values) *time.Duration { return &v.SlowStatement }, -1)},
	{name: "max_connections", initial: "200", purpose: "Most sessions at once.",
		kind: integer(func(v *Values) *int { return &v.MaxConnections }, 1, math.MaxInt32)},
	{name: "max_cursors", initial: "1000", purpose: "Most open cursors and named portals of one session.",
		kind: integer(func(v *Values) *int { return &v.MaxCursors }, 1, math.MaxInt32)},
	{name: "max_memory", initial: "0", purpose: "Memory for the whole process, past which work spills to disk; 0 is half of the machine's or the cgroup's.",
		kind: size(func(v *Values) *int64 { return &v.MaxMemory }, 0, math.MaxInt32)},
	{name: "max_message_size", initial: "64MB", purpose: "Largest protocol message, and longest row of a COPY.",
		kind: size(func(v *Values) *int64 { return &v.MaxMessageSize }, 16, 1<<20)},
	{name: "max_pinned_space", initial: "8GB", purpose: "Space in the store's file that old snapshots may keep from being reused, past which the oldest is ended; 0 is no limit.",
		kind: size(func(v *Values) *int64 { return &v.MaxPinnedSpace }, 0, math.MaxInt32)},
	{name: "max_prepared_statements", initial: "10000", purpose: "Most prepared statements of one session.",
		kind: integer(func(v *Values) *int { return &v.MaxPrepared }, 1, math.MaxInt32)},
	{name: "max_query_memory", initial: "0", purpose: "Most that the sorts, hashes and kept rows of one statement hold, in memory or spilled; 0 is no limit.",
		kind: size(func(v *Values) *int64 { return &v.MaxQueryMemory }, 0, math.MaxInt32)},
	{name: "max_statement_size", initial: "16MB", purpose: "Longest SQL text.",
		kind: size(func(v *Values) *int64 { return &v.MaxStatementSize }, 1, 1<<20)},
	{name: "max_transaction_memory", initial: "0", purpose: "Most that the uncommitted writes of one transaction hold, in memory or spilled; 0 is no limit.",
		kind: size(func(v *Values) *int64 { return &v.MaxTransactionMemory }, 0, math.MaxInt32)},
}

const reportedVersion = "pgmosaic.reported_version"

var choices = []*parameter{
	{name: "application_name", kind: applicationName, reported: true, purpose: "Name of the client in logs and pg_stat_activity."},
	{name: "client_min_messages", initial: "notice", kind: messageLevel, purpose: "Least severity that the client is told of."},
	{name: "deadlock_timeout", initial: "1s", purpose: "How long to wait for a lock before looking for a deadlock.",
		kind: duration(func(v *Values) *time.Duration { return &v.DeadlockTimeout }, 1)},
	{name: "default_transaction_deferrable", initial: "off", kind: boolean(nil), purpose: "Whether new transactions are deferrable."},
	{name: "default_transaction_isolation", initial: string(ReadCommitted), kind: isolation(nil), purpose: "Isolation level of new transactions."},
	{name: "default_transaction_read_only", initial: "off", kind: boolean(nil), reported: true, purpose: "Whether new transactions are read-only."},
	{name: "enable_batch", initial: "on", purpose: "Whether the planner may filter and aggregate column chunks in batches.",
		kind: boolean(func(v *Values) *bool { return &v.Batch })},
	{name: "enable_indexscan", initial: "on", purpose: "Whether the planner may use indexes.",
		kind: boolean(func(v *Values) *bool { return &v.IndexScan })},
	{name: "enable_seqscan", initial: "on", purpose: "Whether the planner may scan a table that an index could serve.",
		kind: boolean(func(v *Values) *bool { return &v.SeqScan })},
	{name: "extra_float_digits", initial: "1", purpose: "Digits of floats; above 0, the fewest that read back exactly.",
		kind: integer(func(v *Values) *int { return &v.ExtraFloatDigits }, -15, 3)},
	{name: "idle_in_transaction_session_timeout", initial: "1h", operator: true, purpose: "Longest wait for a client in a transaction; 0 is no limit.",
		kind: duration(func(v *Values) *time.Duration { return &v.IdleInTransactionTimeout }, 0)},
	{name: "idle_session_timeout", initial: "0", operator: true, purpose: "Longest wait for a client outside a transaction; 0 is no limit.",
		kind: duration(func(v *Values) *time.Duration { return &v.IdleSessionTimeout }, 0)},
	{name: "lock_timeout", initial: "0", purpose: "Longest wait for a row or a key; 0 is no limit.",
		kind: duration(func(v *Values) *time.Duration { return &v.LockTimeout }, 0)},
	{name: "pgmosaic.catalog_collation", initial: "C", kind: oneOf(nil, append([]string{"C"}, types.UnicodeCollationNames...)...),
		purpose: "Collation that the catalogs show for text that is not declared COLLATE \"C\"."},
	{name: "pgmosaic.explain_as_cursor", initial: "off", purpose: "Whether EXPLAIN plans a query as for a cursor, which is how postgres_fdw runs it.",
		kind: boolean(func(v *Values) *bool { return &v.ExplainAsCursor })},
	{name: reportedVersion, initial: "17", kind: integer(nil, 14, 17),
		purpose: "Major version that server_version shows, for a pg_dump that refuses a newer server. SQL stays the same."},
	{name: "search_path", initial: `"$user", public`, kind: searchPath, purpose: "Schemas in which unqualified names are looked for."},
	{name: "statement_timeout", initial: "0", operator: true, purpose: "Longest time for a statement; 0 is no limit.",
		kind: duration(func(v *Values) *time.Duration { return &v.StatementTimeout }, 0)},
	{name: "TimeZone", initial: "UTC", kind: zone, reported: true, operator: true, purpose: "Time zone in which times are read and shown."},
	{name: "transaction_deferrable", initial: "off", scope: transactionScope, purpose: "No effect: a transaction that only reads never waits or fails to serialize.",
		kind: boolean(func(v *Values) *bool { return &v.Deferrable })},
	{name: "transaction_isolation", initial: string(ReadCommitted), scope: transactionScope, purpose: "Isolation level of this transaction.",
		kind: isolation(func(v *Values, level string) { v.Isolation = Isolation(level) })},
	{name: "transaction_read_only", initial: "off", scope: transactionScope, purpose: "Whether this transaction is read-only.",
		kind: boolean(func(v *Values) *bool { return &v.ReadOnly })},
}

// parameters is in the order of names; byName has them in lower case.
var parameters, byName = gather()

func gather() ([]*parameter, map[string]*parameter) {
	for _, p := range facts {
		p.scope, p.kind = serverScope, anyText
	}
	for _, p := range limits {
		p.scope, p.operator = serverScope, true
	}
	all, named := slices.Concat(compatibility, approximation, tuning, facts, limits, choices), map[string]*parameter{}
	slices.SortFunc(all, func(a, b *parameter) int { return strings.Compare(strings.ToLower(a.name), strings.ToLower(b.name)) })
	for i, p := range all {
		p.index, named[strings.ToLower(p.name)] = i, p
	}
	return all, named
}

func lookup(name string) (*parameter, error) {
	if p := byName[strings.ToLower(name)]; p != nil {
		return p, nil
	}
	return nil, cmp.Or(unsupported.Setting(name), sqlerr.New(sqlerr.UndefinedObject, `unrecognized configuration parameter "%s"`, name))
}

func errFixed(p *parameter) error {
	return sqlerr.New(sqlerr.CantChangeRuntimeParam, `parameter "%s" cannot be changed`, p.name)
}
