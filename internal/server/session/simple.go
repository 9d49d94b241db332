package session

import (
	"context"
	"time"
)

func (s *session) Query(ctx context.Context, text string) error {
	s.CloseStatement("")
	s.ClosePortal("")
	began := time.Now()
	statements, err := s.parse(text)
	if err != nil {
		return err
	}
	if len(statements) == 0 {
		s.conn.Empty()
		return s.Sync(ctx)
	}
	for i, st := range statements {
		p := &portal{prepared: &prepared{statement: st, text: st.Text}}
		err := s.step(ctx, st, func(ctx context.Context) error {
			s.tx.several = len(statements) > 1
			s.noteActive(st, began)
			return s.runSimple(ctx, p, i == len(statements)-1)
		})
		began = s.recordDuration(p, began)
		if err != nil {
			return err
		}
	}
	return nil
}

// runSimple commits an implicit transaction before the tag of its last statement,
// so that a client sees success or failure but never both.
func (s *session) runSimple(ctx context.Context, p *portal, last bool) error {
	defer p.close()
	if err := s.start(ctx, p); err != nil {
		return err
	}
	var sent int64
	if p.columns != nil {
		s.conn.Describe(describeColumns(p.columns, p.formats))
		var err error
		if sent, err = s.sendRows(ctx, p, allRows); err != nil {
			return err
		}
	}
	p.close()
	s.closeSnapshot()
	if last && !s.tx.explicit {
		if err := s.commit(ctx); err != nil {
			return err
		}
	}
	s.conn.Complete(p.tag(sent))
	return nil
}
