package settings

import (
	"maps"
	"slices"
	"strings"
	"time"

	"pgmosaic/internal/sqlerr"
)

// maxCustom bounds the custom parameters of a session.
const maxCustom = 1000

// Isolation is an isolation level, as SQL spells it.
type Isolation string

// The isolation levels.
const (
	ReadUncommitted Isolation = "read uncommitted"
	ReadCommitted   Isolation = "read committed"
	RepeatableRead  Isolation = "repeatable read"
	Serializable    Isolation = "serializable"
)

// Values gives every parameter a value. It is immutable.
type Values struct {
	ApplicationName           string
	Zone                      *time.Location
	ExtraFloatDigits          int
	SearchPath                []string // may hold "$user"
	SeqScan, IndexScan, Batch bool
	ExplainAsCursor           bool
	ShowNotices, ShowWarnings bool

	Isolation            Isolation // of the present transaction
	ReadOnly, Deferrable bool

	// A timeout of zero is none. A negative SlowStatement logs nothing.
	LockTimeout, DeadlockTimeout                                   time.Duration
	StatementTimeout, IdleInTransactionTimeout, IdleSessionTimeout time.Duration
	AuthenticationTimeout, SlowStatement                           time.Duration

	MaxConnections, MaxCursors, MaxPrepared int
	MaxMessageSize, MaxStatementSize        int64
	MaxPinnedSpace                          int64
	MaxMemory                               int64 // zero until the server has worked it out
	MaxQueryMemory, MaxTransactionMemory    int64 // zero is no limit

	text   []string          // as SHOW gives it, for each of the parameters
	custom map[string]string // the names that have a dot
}

// Defaults returns the values that hold unless someone sets others.
func Defaults() *Values {
	v := &Values{text: make([]string, len(parameters))}
	for _, p := range parameters {
		if err := v.assign(p, p.initial); err != nil {
			panic(err)
		}
	}
	return v
}

// New returns the defaults, changed as the server's operator asks.
func New(changes map[string]string) (*Values, error) {
	v := Defaults()
	for name, text := range changes {
		p, err := lookup(name)
		if err != nil {
			return nil, err
		}
		if !p.operator {
			return nil, errFixed(p)
		}
		if err := v.assign(p, text); err != nil {
			return nil, err
		}
	}
	return v, nil
}

// ForUser returns v with the parameters that say who is connected.
func (v *Values) ForUser(name string, superuser bool) *Values {
	w := v.clone()
	w.text[byName["session_authorization"].index] = name
	w.text[byName["is_superuser"].index] = onOff(superuser)
	return w
}

func (v *Values) clone() *Values {
	w := *v
	w.text = slices.Clone(v.text)
	return &w
}

func (v *Values) assign(p *parameter, text string) error {
	shown, err := p.kind.assign(v, p.name, text)
	if v.text[p.index] = shown; p.name == reportedVersion {
		v.text[byName["server_version"].index], v.text[byName["server_version_num"].index] = shown+".0", shown+"0000"
	}
	return err
}

// with returns v with one parameter changed.
func (v *Values) with(p *parameter, text string) (*Values, error) {
	if v.text[p.index] == text {
		return v, nil
	}
	w := v.clone()
	return w, w.assign(p, text)
}

func (v *Values) withCustom(name, text string) (*Values, error) {
	w := *v
	w.custom = map[string]string{}
	maps.Copy(w.custom, v.custom)
	if w.custom[strings.ToLower(name)] = text; len(w.custom) > maxCustom {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "a session can have at most %d custom parameters", maxCustom)
	}
	return &w, nil
}

// Show returns a parameter's proper name and its value.
func (v *Values) Show(name string) (properName, text string, err error) {
	if text, ok := v.custom[strings.ToLower(name)]; ok {
		return name, text, nil
	}
	p, err := lookup(name)
	if err != nil {
		return "", "", err
	}
	return p.name, v.text[p.index], nil
}

// Report calls tell for each parameter that clients track and that differs in
// known, which is nil at first.
func (v *Values) Report(known *Values, tell func(name, text string)) {
	if v == known {
		return
	}
	for i, p := range parameters {
		if p.reported && (known == nil || known.text[i] != v.text[i]) {
			tell(p.name, v.text[i])
		}
	}
}

// Description is a parameter and its value.
type Description struct {
	Name, Purpose string
	Type, Unit    string // as in pg_settings
	Text          string // as SHOW gives it
	InUnits       string // without the name of a unit
	Fixed         bool   // no session can change it
	Operator      bool   // the operator can
}

// Describe lists the parameters in the order of their names.
func (v *Values) Describe() []Description {
	list := make([]Description, len(parameters))
	for i, p := range parameters {
		list[i] = Description{
			Name: p.name, Purpose: p.purpose, Type: p.kind.name, Text: v.text[i], InUnits: v.text[i],
			Fixed: p.scope == serverScope, Operator: p.operator,
		}
		if units := p.kind.units; units != nil {
			list[i].Unit, list[i].InUnits = units.base(), units.plain(v.text[i])
		}
	}
	return list
}
