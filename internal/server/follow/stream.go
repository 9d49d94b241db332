package follow

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"pgmosaic/internal/types"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
)

const (
	// largestBatch bounds the bytes of messages that wait for the applier.
	largestBatch = 16 << 20
	// Each heartbeat asks for an answer, so a longer silence means a dead link.
	heartbeat      = time.Second
	receiveTimeout = time.Minute
	// reportInterval spaces out the syncs and reports that nobody waits for.
	reportInterval = 100 * time.Millisecond
)

// stream is a replication connection. It reads and answers on goroutines of its
// own, so that a slow commit neither stalls the source nor makes it hang up.
type stream struct {
	queue
	conn   *pgconn.PgConn
	status *status
	report signal // asks for a status update to be sent
	close  func()
	sync   func() error // makes the stored position durable
	// unhurried is set while the source has no synchronous standby, so no commit there waits for us.
	unhurried atomic.Bool

	backlog
}

func (s subscription) startReplication(ctx context.Context) (*walSender, error) {
	sender, err := s.connectReplication(ctx)
	if err != nil {
		return nil, err
	}
	options := pglogrepl.StartReplicationOptions{
		PluginArgs: []string{"proto_version '1'", "publication_names " + quoteText(types.QuoteNames(s.Publications))},
	}
	if sender.XLogPos < s.Position { // a position past the source's end must never be acknowledged
		err = errStartOver
	} else if err = sender.setFailover(ctx, s); err == nil {
		err = fromSource(pglogrepl.StartReplication(ctx, sender.PgConn(), types.QuoteNames([]string{s.Slot}), s.Position, options))
	}
	if err != nil {
		sender.Close(ctx)
		return nil, err
	}
	return sender, nil
}

func (f *follower) openStream(ctx context.Context) (*stream, error) {
	var src *walSender
	err := whileSlotInUse(func() (err error) {
		src, err = f.sub.startReplication(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	s := &stream{
		queue: queue{limit: f.budget(largestBatch), ready: newSignal(), taken: newSignal()},
		conn:  src.PgConn(), status: &f.status, report: newSignal(), sync: f.config.Store.Sync,
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { s.fail(fromSource(s.receive(ctx))) })
	running.Go(func() { s.sendStatus(ctx) })
	s.close = func() {
		cancel()
		s.conn.Conn().Close()
		running.Wait()
		s.conn.Close(ctx)
	}
	return s, nil
}

func (s *stream) receive(ctx context.Context) error {
	frontend := s.conn.Frontend()
	var extended time.Time
	for {
		now := time.Now()
		if now.Sub(extended) > heartbeat {
			if err := s.conn.Conn().SetReadDeadline(now.Add(receiveTimeout)); err != nil {
				return err
			}
			extended = now
		}
		message, err := frontend.Receive()
		if err != nil {
			return err
		}
		full := false
		switch m := message.(type) {
		case *pgproto3.CopyData:
			if full, err = s.enqueue(m.Data); err != nil {
				return err
			}
		case *pgproto3.ErrorResponse:
			return pgconn.ErrorResponseToPgError(m)
		case *pgproto3.NoticeResponse, *pgproto3.ParameterStatus:
		default:
			return errors.New("it has ended the stream")
		}
		if s.ready.raise(); full {
			select {
			case <-s.taken:
			case <-ctx.Done():
				return ctx.Err()
			}
		} else if frontend.ReadBufferLen() == 0 {
			s.pause(now)
		}
	}
}

func (s *stream) enqueue(message []byte) (full bool, err error) {
	if len(message) > 0 && message[0] == pglogrepl.PrimaryKeepaliveMessageByteID {
		keepalive, err := pglogrepl.ParsePrimaryKeepaliveMessage(message[1:])
		if err != nil {
			return false, err
		}
		if s.status.noteReceived(keepalive.ServerWALEnd, keepalive.ServerTime, time.Now()); keepalive.ReplyRequested {
			s.report.raise()
		}
		return s.put(message, false), nil
	}
	if len(message) == 0 || message[0] != pglogrepl.XLogDataByteID {
		return false, fmt.Errorf("it has sent an unknown message of %d bytes", len(message))
	}
	data, err := pglogrepl.ParseXLogData(message[1:])
	if err != nil || len(data.WALData) == 0 {
		return false, errors.New("it has sent a malformed message")
	}
	commits := pglogrepl.MessageType(data.WALData[0]) == pglogrepl.MessageTypeCommit
	if commits {
		s.noteCommit(data)
		s.status.noteReceived(data.ServerWALEnd, data.ServerTime, time.Now())
	}
	return s.put(message, commits), nil
}

// sendStatus sends status updates to the source. It ignores errors: receive notices
// a broken connection.
func (s *stream) sendStatus(ctx context.Context) {
	beats := time.NewTicker(heartbeat)
	defer beats.Stop()
	for ping := true; ; {
		// The stored position is never 0, which pglogrepl would replace by the write position.
		stored, applied := s.status.positions()
		if s.sync() != nil { // the store has halted, which the applier will find
			return
		}
		_ = pglogrepl.SendStandbyStatusUpdate(ctx, s.conn, pglogrepl.StandbyStatusUpdate{
			WALWritePosition: applied, WALFlushPosition: stored, WALApplyPosition: applied, ReplyRequested: ping,
		})
		if s.unhurried.Load() {
			select {
			case <-time.After(reportInterval):
			case <-ctx.Done():
			}
		}
		select {
		case <-s.report:
			ping = false
		case <-beats.C:
			ping = true
		case <-ctx.Done():
			return
		}
	}
}
