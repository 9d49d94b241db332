package settings

import (
	"regexp"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// State is the parameters of one session. A copy of it is a savepoint.
type State struct {
	initial *Values // what RESET returns to
	lasting *Values // what outlasts the transaction, if that commits
	current *Values // lasting, with what SET LOCAL has changed
}

// Values returns the values in force.
func (s *State) Values() *Values { return s.current }

// Initial returns the values that the session began with.
func (s *State) Initial() *Values { return s.initial }

// Commit drops what was set for the transaction alone.
func (s *State) Commit() { s.current = s.lasting }

var customName = regexp.MustCompile(`^[\pL_][\pL\d_$]*(\.[\pL_][\pL\d_$]*)+$`)

// Set changes a parameter, if local only until the transaction ends. A failure
// changes nothing.
func (s *State) Set(name, text string, local bool) error {
	if strings.Contains(name, ".") && byName[strings.ToLower(name)] == nil {
		if !customName.MatchString(name) {
			return sqlerr.New(sqlerr.InvalidName, `invalid configuration parameter name "%s"`, name)
		}
		return s.change(local, func(v *Values) (*Values, error) { return v.withCustom(name, text) })
	}
	p, err := lookup(name)
	if err != nil {
		return err
	}
	if p.scope == serverScope {
		return errFixed(p)
	}
	local = local || p.scope == transactionScope
	err = s.change(local, func(v *Values) (*Values, error) { return v.with(p, text) })
	if governed, ok := strings.CutPrefix(p.name, "default_"); ok && err == nil && byName[governed] != nil && !local {
		s.lasting, err = s.lasting.with(byName[governed], text) // for the transactions to come
	}
	return err
}

func (s *State) change(local bool, change func(*Values) (*Values, error)) error {
	current, err := change(s.current)
	if err != nil {
		return err
	}
	lasting := s.lasting
	if !local {
		if lasting, err = change(lasting); err != nil {
			return err
		}
	}
	s.current, s.lasting = current, lasting
	return nil
}

// Reset sets a parameter to the value that the session began with.
func (s *State) Reset(name string, local bool) error {
	if p, _ := lookup(name); p != nil && p.scope == transactionScope {
		return sqlerr.New(sqlerr.FeatureNotSupported, `parameter "%s" cannot be reset`, p.name)
	}
	_, text, err := s.initial.Show(name)
	if err != nil && !strings.Contains(name, ".") {
		return err
	}
	return s.Set(name, text, local)
}

// ResetAll resets every parameter but those of the present transaction.
func (s *State) ResetAll() error {
	before := s.current
	s.lasting, s.current = s.initial, s.initial
	return s.CopyModes(before)
}

// CopyModes gives the present transaction the modes that it has in v.
func (s *State) CopyModes(v *Values) error {
	for _, p := range parameters {
		if p.scope == transactionScope {
			if err := s.Set(p.name, v.text[p.index], true); err != nil {
				return err
			}
		}
	}
	return nil
}

// Join makes one value of the arguments of a SET.
func Join(name string, args []string) (string, error) {
	p, err := lookup(name)
	switch {
	case err == nil && p.kind.element != nil:
		elements := make([]string, len(args))
		for i, arg := range args {
			elements[i] = p.kind.element(arg)
		}
		return strings.Join(elements, ", "), nil
	case len(args) != 1:
		return "", sqlerr.New(sqlerr.InvalidParameterValue, "SET %s takes only one argument", name)
	}
	return args[0], nil
}
