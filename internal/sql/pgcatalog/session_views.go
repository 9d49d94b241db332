package pgcatalog

import (
	"net/netip"
	"slices"
	"time"

	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

type pgSettings struct {
	Name, Setting                       string
	Unit                                *string
	ShortDesc, Context, Vartype, Source string
	BootVal, ResetVal                   string
	PendingRestart                      bool
}

func settingRows(c Context) (rows []pgSettings) {
	for _, s := range c.session().Settings() {
		rows = append(rows, pgSettings{
			Name: s.Name, Setting: s.Value, Unit: nullIfZero(s.Unit), ShortDesc: s.Description, Vartype: s.Type,
			Context: choose(s.ReadOnly, "internal", "user"), Source: choose(s.Value == s.Default, "default", "session"),
			BootVal: s.Default, ResetVal: s.Default,
		})
	}
	return rows
}

type pgPreparedStatements struct {
	Name, Statement             string
	PrepareTime                 time.Time
	ParameterTypes, ResultTypes []regtype
	FromSQL                     bool
}

func preparedStatementRows(c Context) (rows []pgPreparedStatements) {
	for _, s := range c.session().PreparedStatements() {
		rows = append(rows, pgPreparedStatements{
			s.Name, s.Text, s.Prepared, appendRegtypes([]regtype{}, s.Params), appendRegtypes(nil, s.Results), s.FromSQL,
		})
	}
	return rows
}

func appendRegtypes(dst []regtype, ts []*types.Type) []regtype {
	for _, t := range ts {
		dst = append(dst, regtype(typeOID(t)))
	}
	return dst
}

type pgCursors struct {
	Name, Statement                    string
	IsHoldable, IsBinary, IsScrollable bool
	CreationTime                       time.Time
}

func cursorRows(c Context) (rows []pgCursors) {
	for _, cursor := range c.session().Cursors() {
		rows = append(rows, pgCursors{cursor.Name, cursor.Text, cursor.Holdable, cursor.Binary, cursor.Scrollable, cursor.Created})
	}
	return rows
}

type pgStatActivity struct {
	Datid                                            oid
	Datname                                          name
	PID                                              int32
	Usesysid                                         *oid
	Usename                                          name
	ApplicationName                                  string
	ClientAddr                                       *string
	ClientPort                                       *int32
	BackendStart, XactStart, QueryStart, StateChange time.Time
	WaitEventType, WaitEvent, State                  *string
	Query, BackendType                               string
}

// activityRows shows what other roles are doing only to a superuser.
func activityRows(c Context) (rows []pgStatActivity) {
	session := c.session()
	seesAll, waits := session.Role().Superuser, c.Snapshot.Store().Locks().Waits()
	for _, b := range session.Backends() {
		role, _ := roleNamed(session, b.User)
		row := pgStatActivity{
			Datid: databaseOID, Datname: name(b.Database), PID: b.PID, Usesysid: nullIfZero(role.OID), Usename: name(b.User),
			ApplicationName: b.Application, Query: "<insufficient privilege>", BackendType: "client backend",
		}
		if seesAll || b.User == session.User() {
			row.BackendStart, row.XactStart, row.QueryStart, row.StateChange = b.Started, b.TransactionStarted, b.QueryStarted, b.StateChanged
			row.State, row.Query = nullIfZero(b.State), b.Query
			if i := slices.IndexFunc(waits, func(w lock.Wait) bool { return w.Waiter.Process == b.PID }); i >= 0 {
				row.WaitEventType, row.WaitEvent = new("Lock"), new(lockTypes[waits[i].Kind])
			}
			if client, err := netip.ParseAddrPort(b.ClientAddress); err == nil {
				row.ClientAddr, row.ClientPort = new(client.Addr().String()), new(int32(client.Port()))
			}
		}
		rows = append(rows, row)
	}
	return rows
}
