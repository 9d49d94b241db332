package follow

import (
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
)

const followAgain = "or run pgmosaic follow again"

// problems lists, each with its remedy, what keeps a copy of p from being right. was is the
// table as it was last seen.
func (p published) problems(was published) (problems []string) {
	add := func(format string, args ...any) { problems = append(problems, fmt.Sprintf(format, args...)) }
	const release = "ALTER SUBSCRIPTION ... REFRESH PUBLICATION stops following it"
	switch {
	case len(p.Parts) == 0:
		return []string{fmt.Sprintf("table %s has been dropped on the source: %s", was, release)}
	case len(p.Parts[0].Routes) == 0 && p.OID != was.OID:
		return []string{fmt.Sprintf("table %s has been replaced by one that is not published: publish it, %s", was, followAgain)}
	case len(p.Parts[0].Routes) == 0:
		return []string{fmt.Sprintf("table %s is no longer published: publish it, %s; or %s", was, followAgain, release)}
	}
	if lost := filter(was.actions(), func(action string) bool { return !slices.Contains(p.actions(), action) }); len(lost) > 0 {
		add("the publications of table %s have come to leave out %s: set their publish option back, %s", p, strings.Join(lost, ", "), followAgain)
	}
	if p.listsDiffer {
		add("table %s has different columns in different publications: give them all one list", p)
	}
	for _, name := range p.Key {
		if columnNamed(p.Columns, name).Computed && p.Identity != fullIdentity && p.Identity != noIdentity {
			add(`the replica identity of table %s has generated column "%s", which the source does not send: run ALTER TABLE %[1]s REPLICA IDENTITY FULL, `+
				"or from PostgreSQL 18 publish generated columns", p, name)
		}
	}
	for _, k := range p.Parts {
		if k.Unlogged {
			add("table %s has rows in %s, whose changes are not in the WAL, as it is unlogged or foreign: make it logged, or detach it", p, k.Name)
		} else if p.merges() && len(k.Routes) == 0 {
			add("table %s has child %s, which is not published: give that a primary key or REPLICA IDENTITY FULL, and publish it %s", p, k.Name, followAgain)
		}
	}
	return problems
}

// problems lists those of all members, given their tables as they are now.
func (s subscription) problems(tables []published) (problems []string) {
	for i, m := range s.Members {
		problems = append(problems, tables[i].problems(m.Source)...)
		if twin := find(tables[:i], func(p published) bool { return p.OID == tables[i].OID }); twin != nil && twin.OID != 0 {
			problems = append(problems, fmt.Sprintf("table %s has taken the name of another that is followed: run ALTER SUBSCRIPTION ... REFRESH PUBLICATION", twin))
		}
	}
	return problems
}

func errProblems(problems []string) error {
	return obstacle{sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "%s", problems[0]).WithDetail("%s", strings.Join(problems[1:], "\n"))}
}

// warnings lists how the copy of p differs from what a user may expect.
func (p published) warnings() (warnings []*sqlerr.Error) {
	add := func(hint, format string, args ...any) {
		warnings = append(warnings, sqlerr.New(sqlerr.Warning, format, args...).WithHint("%s", hint))
	}
	if warning := p.orderWarning(); warning != nil {
		warnings = append(warnings, warning)
	}
	for _, c := range p.Columns {
		if c.Omitted != "" {
			add("PostgreSQL 18 can publish stored generated columns.",
				`the copy of %s lacks generated column "%s", which the source does not send and which cannot be computed here: %s`, p, c.Name, c.Omitted)
		}
	}
	const restrict = "Grant the foreign table only to roles that may read all of it, and give others a view, as under \"Tenants\" in the manual."
	if p.HasPolicies {
		add(restrict, "table %s has row-level security, and its copy has none: whoever may read the copy sees every row", p)
	}
	if p.HasColumnGrant {
		add(restrict, "table %s has grants on single columns, and its copy has none: whoever may read the copy sees every column", p)
	}
	if p.HasChildren && len(p.Parts) == 1 {
		add("With include_children = true the copy has their rows too.", "table %s has children by inheritance, and its copy has only its own rows", p)
	}
	actions := p.actions()
	if len(actions) < len(allActions) {
		add("The copy will differ from the table.", "of the changes to table %s, only these are published: %s", p, strings.Join(actions, ", "))
	}
	if changes := slices.Contains(actions, "update") || slices.Contains(actions, "delete"); changes && (p.Identity == noIdentity || p.Identity != fullIdentity && len(p.Key) == 0) {
		hint := "Give it a primary key, or REPLICA IDENTITY FULL."
		if p.Deferrable {
			hint = "Its primary key is DEFERRABLE, which cannot serve. Give it REPLICA IDENTITY FULL."
		}
		add(hint, "table %s has no replica identity, so UPDATE and DELETE fail on the source while it is published", p)
	}
	return warnings
}
