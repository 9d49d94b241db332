package follow

import (
	"cmp"
	"context"
	"errors"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
)

// statement is the state of running one statement.
type statement struct {
	*Manager
	ctx    context.Context
	notice func(*sqlerr.Error)
}

// Run runs CREATE, ALTER or DROP SUBSCRIPTION, and commits it.
func (m *Manager) Run(ctx context.Context, node *pg.Node, notice func(*sqlerr.Error)) (err error) {
	if m.lock.Acquire(ctx, 1) != nil {
		return context.Cause(ctx)
	}
	defer m.lock.Release(1)
	s := statement{m, ctx, notice}
	switch n := node.Node.(type) {
	case *pg.Node_CreateSubscriptionStmt:
		err = s.create(n.CreateSubscriptionStmt)
	case *pg.Node_AlterSubscriptionStmt:
		err = s.alter(n.AlterSubscriptionStmt)
	default:
		err = s.drop(node.GetDropSubscriptionStmt())
	}
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (s statement) inform(format string, args ...any) {
	s.notice(sqlerr.New(sqlerr.SuccessfulCompletion, format, args...))
}

// withPublications returns a list with further names, each of which must be new.
func withPublications(list []string, added []*pg.Node) ([]string, error) {
	list = slices.Clip(list)
	for _, name := range parse.Names(added) {
		if slices.Contains(list, name) {
			return nil, sqlerr.New(sqlerr.DuplicateObject, `publication name "%s" used more than once`, name)
		}
		list = append(list, name)
	}
	return list, nil
}

func withoutPublications(list []string, dropped []*pg.Node) ([]string, error) {
	for _, name := range parse.Names(dropped) {
		i := slices.Index(list, name)
		if i < 0 {
			return nil, sqlerr.New(sqlerr.InvalidObjectDefinition, `publication "%s" is not in the subscription`, name)
		}
		list = slices.Concat(list[:i], list[i+1:])
	}
	if len(list) == 0 {
		return nil, sqlerr.New(sqlerr.InvalidObjectDefinition, "cannot drop all the publications from a subscription")
	}
	return list, nil
}

func newSubscription(n *pg.CreateSubscriptionStmt) (sub subscription, createsSlot bool, err error) {
	o := readOptions(n.Options, append([]string{"enabled", "create_slot"}, parameterNames...)...)
	sub = subscription{Name: n.Subname, Enabled: o.isOn("enabled"), parameters: o.parameters(parameters{Slot: n.Subname})}
	if createsSlot = o.isOn("create_slot"); sub.Slot == "" && (sub.Enabled || createsSlot) {
		o.fail(sqlerr.New(sqlerr.SyntaxError, "subscription with slot_name = NONE must also set enabled = false and create_slot = false"))
	}
	sub.Publications, err = withPublications(nil, n.Publication)
	o.fail(err)
	sub.Connection, err = parseConnection(n.Conninfo)
	o.fail(err)
	return sub, createsSlot, o.err
}

func (s statement) create(n *pg.CreateSubscriptionStmt) error {
	sub, createsSlot, err := newSubscription(n)
	if err != nil {
		return err
	}
	if _, taken := s.followers.Load(sub.Name); taken {
		return sqlerr.New(sqlerr.DuplicateObject, `subscription "%s" already exists`, sub.Name)
	}
	src, err := sub.connect(s.ctx)
	if err != nil {
		return err
	}
	defer src.Close(s.ctx)
	switch slot, err := src.readSlot(s.ctx, sub.Slot); {
	case err != nil:
		return err
	case createsSlot && slot.exists:
		return errSlotTaken(sub.Slot)
	case !createsSlot && sub.Slot != "" && !slot.suitable:
		return sqlerr.New(sqlerr.UndefinedObject, `the source's database has no %s replication slot "%s"`, outputPlugin, sub.Slot)
	}
	tables, err := src.readPublished(s.ctx, sub)
	if err = cmp.Or(sub.checkFailover(src), err); err != nil {
		return err
	}

	c, err := s.begin(s.ctx)
	if err != nil {
		return err
	}
	defer c.end()
	if sub.OID, err = c.NewOID(); err != nil {
		return err
	}
	bare := sub
	bare.Enabled, c.notice = false, s.notice
	if sub.Members, err = c.refresh(sub, tables); err != nil {
		return err
	}
	f := s.newFollower(bare)
	if createsSlot {
		err = s.saveWithSlot(f, src, c, sub)
	} else {
		err = f.save(c, sub)
	}
	if err == nil {
		f.start()
		s.followers.Store(sub.Name, f)
	}
	return err
}

// saveWithSlot first stores the subscription without tables, so that a crash cannot
// leave an orphaned slot.
func (s statement) saveWithSlot(f *follower, src *source, c *change, sub subscription) error {
	if err := f.amend(s.ctx, func(*change, *subscription) error { return nil }); err != nil {
		return err
	}
	_, err := src.createSlot(s.ctx, sub.Slot)
	mayExist := err == nil || sqlerr.Is(err, sqlerr.ConnectionFailure)
	if err == nil {
		if err = f.save(c, sub); err == nil {
			s.inform(`created replication slot "%s" on the source`, sub.Slot)
			return nil
		}
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(s.ctx), 2*slotReleaseTimeout)
	defer cancel()
	undo := statement{s.Manager, ctx, func(*sqlerr.Error) {}}
	if mayExist && undo.dropSlot(sub) != nil || undo.forget(f) != nil {
		s.followers.Store(sub.Name, f)
		s.notice(sqlerr.New(sqlerr.Warning, `subscription "%s" is left disabled and without tables, so that DROP SUBSCRIPTION can drop its slot`, sub.Name))
	}
	return err
}

func (s statement) alter(n *pg.AlterSubscriptionStmt) error {
	f, err := s.find(n.Subname)
	if err != nil {
		return err
	}
	f.mu.Lock()
	before, state := f.sub, f.state
	f.mu.Unlock()
	wanted, refreshes, err := altered(before, n)
	if err != nil {
		return err
	}
	if n.Kind == pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_ENABLED && wanted.Enabled == before.Enabled && state != stopped {
		return nil
	}
	var tables []published
	if refreshes || wanted.Failover != before.Failover {
		src, err := wanted.connect(s.ctx)
		if err != nil {
			return err
		}
		defer src.Close(s.ctx)
		if err = wanted.checkFailover(src); err == nil && refreshes {
			tables, err = src.readPublished(s.ctx, wanted)
		}
		if err != nil {
			return err
		}
	}

	f.stop()
	defer f.start()
	_, adoptsSlot := errors.AsType[foreignSlotError](f.failure)
	err = f.amend(s.ctx, func(c *change, sub *subscription) (err error) {
		sub.Enabled, sub.Connection, sub.Publications, sub.parameters = wanted.Enabled, wanted.Connection, wanted.Publications, wanted.parameters
		if !refreshes {
			return nil
		}
		c.notice = s.notice
		if sub.Members, err = c.refresh(*sub, tables); err != nil || !adoptsSlot {
			return err
		}
		sub.System = ""
		return c.forgetPosition(sub, "its slot or its source is another")
	})
	if err == nil && refreshes {
		f.update(func() { f.failure, f.warning = nil, "" })
		f.foreign.changes = nil // pgmosaic follow attaches the table anew
	}
	return err
}

// altered returns sub as a statement leaves it, apart from its tables.
func altered(sub subscription, n *pg.AlterSubscriptionStmt) (_ subscription, refreshes bool, err error) {
	var o *options
	switch n.Kind {
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_ENABLED:
		o = readOptions(n.Options, "enabled")
		if sub.Enabled = o.isOn("enabled"); sub.Enabled && sub.Slot == "" {
			err = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "cannot enable subscription that does not have a slot name")
		}
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_OPTIONS:
		o = readOptions(n.Options, parameterNames...)
		if sub.parameters = o.parameters(sub.parameters); sub.Enabled && sub.Slot == "" {
			err = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "cannot set slot_name = NONE for enabled subscription")
		}
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_CONNECTION:
		sub.Connection, err = parseConnection(n.Conninfo)
		return sub, false, err
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_REFRESH:
		return sub, true, readOptions(n.Options).err
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_SET_PUBLICATION:
		sub.Publications, err = withPublications(nil, n.Publication)
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_ADD_PUBLICATION:
		sub.Publications, err = withPublications(sub.Publications, n.Publication)
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_DROP_PUBLICATION:
		sub.Publications, err = withoutPublications(sub.Publications, n.Publication)
	default:
		return sub, false, sqlerr.Unsupported("skipping a transaction").WithHint("A table whose changes cannot be applied is copied again.")
	}
	if o == nil {
		o = readOptions(n.Options, "refresh")
		refreshes = o.isOn("refresh")
	}
	o.fail(err)
	return sub, refreshes, o.err
}

func (s statement) drop(n *pg.DropSubscriptionStmt) error {
	if _, exists := s.followers.Load(n.Subname); !exists && n.MissingOk {
		s.inform(`subscription "%s" does not exist, skipping`, n.Subname)
		return nil
	}
	f, err := s.find(n.Subname)
	if err != nil {
		return err
	}
	f.stop()
	if err = s.dropSlot(f.sub); err != nil {
		err = sqlerr.From(err).WithHint("To drop the subscription and leave its slot, run ALTER SUBSCRIPTION ... DISABLE and ... SET (slot_name = NONE) first.")
	} else {
		err = s.forget(f)
	}
	if err != nil {
		f.start()
	}
	return err
}

func (s statement) dropSlot(sub subscription) error {
	if sub.Slot == "" {
		return nil
	}
	src, err := sub.connect(s.ctx)
	if err != nil {
		return err
	}
	defer src.Close(s.ctx)
	dropped, err := src.dropSlot(s.ctx, sub.Slot)
	if dropped {
		s.inform(`dropped replication slot "%s" on the source`, sub.Slot)
	}
	return err
}

// forget removes a stopped subscription from the store, and leaves its tables.
func (s statement) forget(f *follower) error {
	c, err := s.begin(s.ctx)
	if err != nil {
		return err
	}
	defer c.end()
	for _, m := range f.sub.Members {
		if err := c.release(m); err != nil {
			return err
		}
	}
	c.DropSubscription(f.sub.OID)
	if err := c.Commit(s.ctx); err != nil {
		return err
	}
	s.followers.Delete(f.sub.Name)
	f.enter(disabled, nil)
	return nil
}
