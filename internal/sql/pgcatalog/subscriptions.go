package pgcatalog

import (
	"slices"
	"time"

	"pgmosaic/internal/types"
)

// Subscription is a subscription and its status. An empty LSN and a zero time stand
// for none.
type Subscription struct {
	OID          types.OID
	Name         string
	Enabled      bool
	Connection   string // without its password
	Slot         string
	Failover     bool
	Publications []string

	State                   string
	ReceivedLSN, AppliedLSN string
	Sent, Received, Applied time.Time // the last message, and the last advance of AppliedLSN
	LagBytes                int64
	Lag                     time.Duration
	CopiedRows              int64
	Copying                 []types.OID // the tables that need a copy
	LastError               string
}

// subscriber is a Session of a server that follows tables.
type subscriber interface{ Subscriptions() []Subscription }

func (c Context) subscriptions() []Subscription {
	if s, ok := c.Session.(subscriber); ok {
		return s.Subscriptions()
	}
	return nil
}

// forAdministrators returns text for a superuser, and NULL for any other role.
func (c Context) forAdministrators(text string) *string {
	return nullIfZero(choose(c.session().Role().Superuser, text, ""))
}

type pgSubscription struct {
	OID, Subdbid                                    oid
	Subskiplsn                                      string
	Subname                                         name
	Subowner                                        oid
	Subenabled, Subbinary                           bool
	Substream, Subtwophasestate                     char
	Subdisableonerr                                 bool
	Subpasswordrequired, Subrunasowner, Subfailover bool
	Subconninfo                                     *string
	Subslotname                                     *name
	Subsynccommit                                   string
	Subpublications                                 []string
	Suborigin                                       string
}

func subscriptionRows(c Context) (rows []pgSubscription) {
	for _, s := range c.subscriptions() {
		rows = append(rows, pgSubscription{
			OID: s.OID, Subdbid: databaseOID, Subskiplsn: "0/0", Subname: name(s.Name), Subowner: OwnerOID, Subenabled: s.Enabled,
			Substream: 'f', Subtwophasestate: 'd', Subconninfo: c.forAdministrators(s.Connection), Subslotname: nullIfZero(name(s.Slot)),
			Subsynccommit: "on", Subfailover: s.Failover, Subpublications: s.Publications, Suborigin: "any",
		})
	}
	return rows
}

type pgSubscriptionRel struct {
	Srsubid, Srrelid oid
	Srsubstate       char
}

func subscriptionRelRows(c Context) (rows []pgSubscriptionRel) {
	var copying []types.OID
	for _, s := range c.subscriptions() {
		copying = append(copying, s.Copying...)
	}
	for _, t := range c.Snapshot.Catalog().Tables() {
		if f := t.Following; f.Subscription != 0 && !f.Shadow {
			rows = append(rows, pgSubscriptionRel{f.Subscription, t.OID, choose[char](f.Copying || slices.Contains(copying, t.OID), 'd', 'r')})
		}
	}
	return rows
}

type pgStatSubscription struct {
	Subid                               oid
	Subname                             name
	ReceivedLSN                         *string
	LastMsgSendTime, LastMsgReceiptTime time.Time
	LatestEndLSN                        *string
	LatestEndTime                       time.Time
	State                               string
	LagBytes, LagMs, CopiedRows         int64
	LastError                           *string
}

func subscriptionStatRows(c Context) (rows []pgStatSubscription) {
	for _, s := range c.subscriptions() {
		rows = append(rows, pgStatSubscription{
			s.OID, name(s.Name), nullIfZero(s.ReceivedLSN), s.Sent, s.Received, nullIfZero(s.AppliedLSN), s.Applied,
			s.State, s.LagBytes, s.Lag.Milliseconds(), s.CopiedRows, c.forAdministrators(s.LastError),
		})
	}
	return rows
}
