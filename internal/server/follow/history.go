package follow

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// witness identifies a source transaction in any history of its cluster.
type witness struct {
	end  lsn
	time int64 // of its commit, in microseconds
}

func witnessOf(commit *pglogrepl.CommitMessage) witness {
	return witness{commit.TransactionEndLSN, commit.CommitTime.UnixMicro()}
}

// incarnation is one run of a server of the source's cluster. Within one, its WAL only grows.
type incarnation struct {
	Timeline int32  `json:"timeline,omitempty"`
	Started  string `json:"started,omitempty"`
}

// checkHistory makes sure that the slot's stream continues what the tables have. If it does
// not, they all start again from a new slot.
func (f *follower) checkHistory(ctx context.Context, src *source, sender *walSender) error {
	now := incarnation{Timeline: sender.Timeline}
	if err := src.QueryRow(ctx, "SELECT extract(epoch FROM pg_postmaster_start_time())::text").Scan(&now.Started); err != nil {
		return fromSource(err)
	}
	if f.sub.Position != 0 {
		reason, err := f.findBreak(ctx, src, sender, now != f.sub.incarnation)
		if err == nil && reason != "" {
			err = f.startAfresh(ctx, src, reason)
		}
		if err != nil {
			return err
		}
	}
	if now == f.sub.incarnation && f.sub.System != "" {
		return nil
	}
	f.update(f.forgetUnstored)
	return f.amend(ctx, func(_ *change, sub *subscription) error {
		sub.System, sub.incarnation = sender.SystemID, now
		return nil
	})
}

func (f *follower) startAfresh(ctx context.Context, src *source, reason string) error {
	f.log.Warn("all tables are copied again", "reason", reason)
	if _, err := src.dropSlot(ctx, f.sub.Slot); err != nil {
		return err
	}
	f.undecodable = false
	return f.amend(ctx, func(c *change, sub *subscription) error { return c.forgetPosition(sub, reason) })
}

func (c *change) forgetPosition(sub *subscription, reason string) error {
	sub.Position, sub.lastCommit = 0, witness{}
	return c.outdate(sub, reason, func(member) bool { return true })
}

const wentBack = "the source has gone back in time"

// findBreak returns why the stream cannot go on from the stored position, or "".
func (f *follower) findBreak(ctx context.Context, src *source, sender *walSender, restarted bool) (reason string, err error) {
	furthest := f.sub.Position
	for _, m := range f.sub.Members {
		furthest = max(furthest, m.copyPosition())
	}
	end, err := sender.endOfTimeline(ctx, f.sub.Timeline)
	if err != nil {
		return "", err
	}
	if end < furthest {
		return fmt.Sprintf("%s, from %s to %s", wentBack, furthest, end), nil
	}
	slot, err := src.readSlot(ctx, f.sub.Slot)
	if err != nil {
		return "", err
	}
	if reason, err := slot.check(f.sub); reason != "" || err != nil {
		return reason, err
	}
	if f.undecodable {
		return "the slot has changes from a time when a publication did not exist", nil
	}
	if !restarted || !slices.ContainsFunc(f.sub.Members, func(m member) bool { return m.copyPosition() != 0 }) {
		return "", nil
	}
	if same, err := src.replays(ctx, f.sub, slot.confirmed); !same {
		return "the source has restarted, and may have gone back in time", err
	}
	return "", nil
}

// endOfTimeline returns how far the source's history runs along a timeline, which is 0 if not known.
func (s *walSender) endOfTimeline(ctx context.Context, timeline int32) (lsn, error) {
	if timeline == 0 || timeline == s.Timeline {
		return s.XLogPos, nil
	} else if timeline > s.Timeline {
		return 0, nil
	}
	history, err := pglogrepl.TimelineHistory(ctx, s.PgConn(), s.Timeline)
	for line := range strings.Lines(string(history.Content)) {
		if fields := strings.Fields(line); len(fields) >= 2 && fields[0] == strconv.Itoa(int(timeline)) {
			return pglogrepl.ParseLSN(fields[1])
		}
	}
	return 0, fromSource(err)
}

// replays reports whether the source's WAL, up to sub's position, is that which was followed. A
// server that is restored from a snapshot keeps its timeline, and soon writes past the position
// again. But its slot has gone back with it, so the two histories agree up to the slot, and
// they agree beyond it if decoding again ends with the same commit.
func (s *source) replays(ctx context.Context, sub subscription, slot lsn) (bool, error) {
	start := max(slot, sub.earliestCopy())
	for _, m := range sub.Members {
		if m.copyPosition() > max(slot, sub.lastCommit.end) {
			return false, nil // nothing that follows the copy can vouch for it
		}
	}
	if start >= sub.Position {
		return true, nil
	}
	var message []byte
	err := whileSlotInUse(func() error {
		return fromSource(s.QueryRow(ctx, `SELECT (SELECT data FROM pg_logical_slot_peek_binary_changes($1, $2::text::pg_lsn, NULL, 'proto_version', '1', 'publication_names', $3)
			WHERE get_byte(data, 0) = ascii('C') AND lsn > $4::text::pg_lsn AND lsn <= $2::text::pg_lsn ORDER BY lsn DESC LIMIT 1)`,
			sub.Slot, sub.Position.String(), types.QuoteNames(sub.Publications), start.String()).Scan(&message))
	})
	var commit pglogrepl.CommitMessage
	switch {
	case isUndecodable(err):
		return false, nil
	case err != nil:
		return false, err
	case message == nil:
		return sub.lastCommit.end <= start, nil
	default:
		return commit.Decode(message[1:]) == nil && witnessOf(&commit) == sub.lastCommit, nil
	}
}

// isUndecodable reports whether the source has failed for lack of a publication. It looks for that
// as of each change, so creating it again does not help.
func isUndecodable(err error) bool { return isTransient(err) && sqlerr.Is(err, sqlerr.UndefinedObject) }
