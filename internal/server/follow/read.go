package follow

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"math"
	"sync"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/copyio"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

const pipeBuffer = 256 << 10

// scan is a relation to read some of a table's rows from.
type scan struct {
	from   part
	only   bool
	parts  []part // that it reads
	routes []route
}

// scansOf reads the parts one at a time, so that DDL on any other goes ahead. A role that may
// read partitions only through their root has to lock them all.
func (s *source) scansOf(ctx context.Context, p published) (scans []scan, err error) {
	root, direct := p.Parts[0], true
	if p.Partitioned {
		err = s.QueryRow(ctx, "SELECT bool_and(has_table_privilege(oid, 'SELECT') AND NOT row_security_active(oid)) IS TRUE FROM unnest($1::oid[]) oid",
			partOIDs(p.Parts)).Scan(&direct)
	}
	if !direct {
		return []scan{{root, false, p.Parts, root.Routes}}, nil
	}
	for _, k := range p.Parts {
		if p.Partitioned {
			k.Routes = root.Routes
		}
		if k.File != 0 {
			scans = append(scans, scan{k, true, []part{k}, k.Routes})
		}
	}
	return scans, fromSource(err)
}

// rowReader fills in a row of a local table, and reports false at the end.
type rowReader func(row []types.Value) (bool, error)

// readTable hands consume the rows of p in the source's snapshot, as rows of t, in one or more
// calls. Each must read to the end, or fail.
func (s *source) readTable(ctx context.Context, p published, t *catalog.Table, consume func(rowReader) error) error {
	scans, err := s.scansOf(ctx, p)
	for _, next := range scans {
		if err != nil {
			break
		}
		err = s.briefly(ctx, func() error {
			statement, err := s.lock(ctx, next, p)
			if err != nil {
				return err
			}
			return s.readRows(ctx, statement, p.kept(), t, consume)
		})
	}
	return err
}

// changedSinceSnapshot compares the snapshot's catalog rows with what functions find, which see
// the present. A snapshot that is older than a TRUNCATE or a rewrite sees no rows at all.
const changedSinceSnapshot = `
	SELECT to_regclass($1) IS DISTINCT FROM $2::oid OR EXISTS (
		SELECT FROM pg_class c WHERE oid = ANY ($3) AND (relfilenode <> coalesce(pg_relation_filenode(oid), 0) OR EXISTS (
			SELECT FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0
			AND attname <> (pg_identify_object_as_address('pg_class'::regclass, attrelid, attnum)).object_names[3])))`

// lock keeps a scan's relations as the snapshot describes them, and returns the COPY of its rows.
func (s *source) lock(ctx context.Context, next scan, p published) (statement string, err error) {
	var where string
	if err := s.briefly(ctx, func() (err error) { where, err = s.readFilter(ctx, next.routes); return err }); err != nil {
		return "", err
	}
	from := next.from.Name
	if next.only {
		from = "ONLY " + from
	}
	query, changed := "SELECT "+types.QuoteNames(columnNames(p.kept()))+" FROM "+from, false
	if _, err = s.Exec(ctx, query+" LIMIT 0"); err == nil {
		err = s.QueryRow(ctx, changedSinceSnapshot, next.from.Name, next.from.OID, partOIDs(next.parts)).Scan(&changed)
	}
	if err = fromSource(err); changed || sqlerr.Is(err, sqlerr.UndefinedTable) || sqlerr.Is(err, sqlerr.UndefinedColumn) {
		err = errStartOver
	}
	return "COPY (" + query + where + ") TO STDOUT", err
}

func (s *source) readRows(ctx context.Context, statement string, columns []column, t *catalog.Table, consume func(rowReader) error) (err error) {
	fields, positions := make([]logical.Field, len(columns)), make([]int, len(columns))
	for i, c := range columns {
		positions[i] = positionOf(t, c.Name)
		own := t.Columns[positions[i]]
		fields[i] = logical.Field{Name: own.Name, Type: own.Type, Mod: own.Mod}
	}
	layout, err := copyio.NewLayout(&pg.CopyStmt{IsFrom: true}, fields)
	if err != nil {
		return err
	}
	data, finish := s.copyOut(ctx, statement)
	rows, received := copyio.NewReader(data, layout, t.Name, types.DefaultEnv(), math.MaxInt32), make([]types.Value, len(columns))
	err = consume(func(row []types.Value) (bool, error) {
		more, err := rows.Next(received)
		for i, v := range received {
			row[positions[i]] = v
		}
		return more, err
	})
	return cmp.Or(finish(), err)
}

// copyOut streams the data of a COPY. The caller must call finish.
func (s *source) copyOut(ctx context.Context, statement string) (data io.Reader, finish func() error) {
	ctx, cancel := context.WithCancel(ctx)
	reader, writer := io.Pipe()
	var outcome error
	ended := make(chan struct{})
	go func() {
		buffered := bufio.NewWriterSize(writer, pipeBuffer)
		_, err := s.PgConn().CopyTo(ctx, buffered, statement)
		if err == nil {
			err = buffered.Flush()
		}
		outcome = fromSource(err)
		close(ended)
		writer.CloseWithError(err)
	}()
	return reader, func() error {
		defer cancel()
		select {
		case <-ended:
			return outcome
		default: // the reader has given up, and knows why
			cancel()
			reader.Close()
			<-ended
			return nil
		}
	}
}

// yieldInterval is about the longest that a statement of the source waits for a copy's lock.
const yieldInterval = 100 * time.Millisecond

var errGaveWay = sourceError{sqlerr.New(lockNotAvailable, "a copy gave way to a statement that needed to lock its table, and starts again")}

// givingWay runs work, and ends reader's session if that comes to block another one. Whoever
// waits for an exclusive lock makes all later queries wait too.
func (s subscription) givingWay(ctx context.Context, reader *source, work func() error) error {
	lookout, err := s.connect(ctx)
	if err != nil {
		return err
	}
	defer lookout.Close(ctx)
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	var blocks bool
	pid := reader.PgConn().PID()
	running.Go(func() {
		for err := error(nil); err == nil && !blocks; {
			select {
			case <-ctx.Done():
				return
			case <-time.After(yieldInterval):
			}
			err = lookout.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_locks
				WHERE CASE WHEN locktype = 'relation' AND NOT granted THEN $1 = ANY (pg_blocking_pids(pid)) END)`, pid).Scan(&blocks)
		}
		if blocks {
			_, _ = lookout.Exec(ctx, "SELECT pg_terminate_backend($1)", pid) // if it fails, the copy goes on
		}
	})
	err = work()
	cancel()
	if running.Wait(); blocks && err != nil {
		return errGaveWay
	}
	return err
}
