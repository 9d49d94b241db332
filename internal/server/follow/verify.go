package follow

import (
	"context"
	"errors"
	"hash/maphash"
	"time"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// pin asks the applier for a snapshot of the store at the position of a snapshot of the source.
type pin struct {
	abandoned <-chan struct{}
	exported  chan lsn    // gets that position once it is known
	position  lsn         // the applier's, once it has read exported
	result    chan pinned // closed if the applier cannot stop there
}

// pinned must be ended by whoever receives it.
type pinned struct {
	*change
	members []member
}

// verifyAttempts bounds how often DDL or a lost connection makes Verify start again.
const verifyAttempts = 10

// Verify compares a followed table with its source, both as of one position, and returns its
// number of rows. If they differ it fails with XX001, and the table is copied again.
func (m *Manager) Verify(ctx context.Context, schema, name string) (rows int64, err error) {
	var f *follower
	if t := m.config.Store.Catalog().Table(schema, name); t != nil {
		f = m.byOID(t.Following.Subscription)
	}
	if f == nil {
		return 0, sqlerr.New(sqlerr.WrongObjectType, `"%s" is not a followed table`, name)
	}
	for range verifyAttempts {
		rows, err = f.verify(ctx, schema, name)
		if ctx.Err() != nil {
			return 0, context.Cause(ctx)
		} else if !errors.Is(err, errStartOver) && !errors.Is(err, errGaveWay) {
			return rows, err
		}
	}
	return 0, sqlerr.New(sqlerr.SerializationFailure, `could not verify table "%s", as its definition keeps changing on the source`, name)
}

func (f *follower) verify(ctx context.Context, schema, name string) (int64, error) {
	src, err := f.stored().connect(ctx) // first, so as not to wait for a source that is down
	if err != nil {
		return 0, err
	}
	defer src.Close(ctx)
	if _, err := f.wait(ctx, 0); err != nil {
		return 0, err
	}
	sub := f.stored()
	here, position, err := f.pinBoth(ctx, sub, src)
	if err != nil {
		return 0, err
	}
	defer here.end()
	t := here.Catalog().Table(schema, name)
	m := find(here.members, func(m member) bool { return t != nil && m.Local == t.OID })
	if m == nil || !m.isFollowed() || m.CopiedAt > position {
		return 0, errStartOver
	}
	tables, err := src.describe(ctx, sub, []published{m.Source})
	if err != nil {
		return 0, err
	}
	if tables[0].problems(m.Source) != nil || !compare(m.Source, tables[0]).isHarmless() {
		return 0, errStartOver
	}
	p, ours := tables[0].succeeding(m.Source), digest{seed: maphash.MakeSeed(), columns: t.Columns}
	theirs := ours
	if err := ours.addTable(ctx, here.snapshot, t); err != nil {
		return 0, err
	}
	here.end()
	if err := sub.givingWay(ctx, src, func() error { return src.readTable(ctx, p, t, theirs.addAll) }); err != nil {
		return 0, err
	}
	if ours.rows == theirs.rows && ours.sum == theirs.sum {
		return ours.rows, nil
	}
	f.update(func() { f.condemned = t.OID })
	f.recheck.raise()
	return 0, sqlerr.New(sqlerr.DataCorrupted, `table "%s" differs from its source`, name).
		WithDetail("At %s it has %d rows, and the source has %d.", position, ours.rows, theirs.rows).
		WithHint("It is being copied again.")
}

// pinBoth begins a transaction on src and one here, which see the same commits of the source.
func (f *follower) pinBoth(ctx context.Context, sub subscription, src *source) (here pinned, position lsn, err error) {
	exporter, err := sub.connectReplication(ctx)
	if err != nil {
		return here, 0, err
	}
	defer exporter.Close(ctx)
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	p := &pin{abandoned: ctx.Done(), exported: make(chan lsn, 1), result: make(chan pinned)}
	for sent := false; !sent; {
		changed, isFollowing := f.nextChange()
		if !isFollowing {
			return here, 0, errStartOver
		}
		select {
		case f.pins <- p:
			sent = true
		case <-changed:
		case <-ctx.Done():
			return here, 0, ctx.Err()
		}
	}
	snapshot, position, err := exporter.exportSnapshot(ctx)
	if err != nil {
		return here, 0, err
	}
	p.exported <- position
	if err := src.useSnapshot(ctx, snapshot); err != nil {
		return here, 0, err
	}
	select {
	case here, ok := <-p.result:
		if !ok {
			return here, 0, errStartOver
		}
		return here, position, nil
	case <-ctx.Done():
		return here, 0, ctx.Err()
	}
}

// trail holds back a batch that has been taken, while a pin's position is not known. The batch
// is then older than that position, unless the source takes long to tell.
func (a *applier) trail() {
	if a.pin == nil || a.pin.position != 0 {
		return
	}
	select {
	case a.pin.position = <-a.pin.exported:
		if a.now.lastCommit.end > a.pin.position || a.current != nil && a.current.FinalLSN >= a.pin.position {
			a.dropPin()
		}
	case <-a.pin.abandoned:
		a.dropPin()
	case <-time.After(applyDelay):
	}
}

func (a *applier) dropPin() {
	if a.pin != nil {
		close(a.pin.result)
	}
	a.pin = nil
}

// answerPin hands over a snapshot of what has been committed.
func (a *applier) answerPin() error {
	defer a.dropPin()
	c, err := a.begin(a.ctx)
	if err != nil {
		return err
	}
	select {
	case a.pin.result <- pinned{c, a.sub.Members}:
	case <-a.pin.abandoned:
		c.end()
	}
	return nil
}

// digest sums the hashes of rows, so that their order does not matter and their number does.
type digest struct {
	seed    maphash.Seed
	columns []catalog.Column
	rows    int64
	sum     uint64
}

func (d *digest) addAll(next rowReader) error {
	values := make([]types.Value, len(d.columns))
	for encoded := []byte(nil); ; d.rows++ {
		if more, err := next(values); !more || err != nil {
			return err
		}
		encoded = row.Append(encoded[:0], d.columns, values)
		d.sum += maphash.Bytes(d.seed, encoded)
	}
}

func (d *digest) addTable(ctx context.Context, snapshot *table.Snapshot, t *catalog.Table) error {
	reader, err := snapshot.Reader(t)
	if err != nil {
		return err
	}
	rows, projection := reader.Scan(), row.InPlace(t.Columns, livePositions(t))
	return d.addAll(func(values []types.Value) (bool, error) {
		_, tuple, err := rows.Next(ctx)
		if !tuple.Exists() {
			return false, err
		}
		return true, table.Translate(tuple.Decode(projection, values))
	})
}
