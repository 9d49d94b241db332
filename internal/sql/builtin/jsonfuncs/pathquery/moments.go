package pathquery

import (
	"sync"

	"pgmosaic/internal/sql/builtin/datefuncs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/jsonpath"
	"pgmosaic/internal/types/jsontext"
)

// momentType is a type of date or time. It is named as the method that converts to it.
type momentType string

var momentTypes = map[momentType]struct {
	sqlName                   string
	hasDate, hasTime, hasZone bool
}{
	"date":         {"date", true, false, false},
	"time":         {"time without time zone", false, true, false},
	"time_tz":      {"time with time zone", false, true, true},
	"timestamp":    {"timestamp without time zone", true, true, false},
	"timestamp_tz": {"timestamp with time zone", true, true, true},
}

func typeOf(m datefuncs.Moment) momentType {
	name := momentType("time")
	switch {
	case !m.HasTime:
		return "date"
	case m.HasDate:
		name = "timestamp"
	}
	if m.HasZone {
		name += "_tz"
	}
	return name
}

// isoTemplates are the forms that are read without a template.
var isoTemplates = sync.OnceValue(func() (all []datefuncs.StrictTemplate) {
	texts := []string{"YYYY-MM-DD"}
	for _, date := range []string{`YYYY-MM-DD"T"`, "YYYY-MM-DD ", ""} {
		for _, end := range []string{"TZ", ".USTZ", "", ".US"} {
			texts = append(texts, date+"HH24:MI:SS"+end)
		}
	}
	for _, text := range texts {
		template, _ := datefuncs.ParseStrictTemplate(text) // they are valid
		all = append(all, template)
	}
	return all
})

func errFormat(method *jsonpath.Step, it item) error {
	return fail(sqlerr.InvalidArgumentForJSONDatetime, `%s format is not recognized: "%s"`, method.Text, it.text())
}

// toMoment applies .datetime(), or one of the methods that give a certain type.
func (r *run) toMoment(s *jsonpath.Step, it item) (item, error) {
	if !it.is(jsontext.String) {
		return it, errApplied(sqlerr.InvalidArgumentForJSONDatetime, s, "a string")
	}
	m, err := r.readMoment(s, it)
	if err == nil && s.Text != "datetime" {
		m, err = r.convert(s, it, m)
	}
	return item{stringItem(m.String()).node, &m}, err
}

func (r *run) readMoment(s *jsonpath.Step, it item) (m datefuncs.Moment, err error) {
	if s.Text != "datetime" || len(s.Args) == 0 {
		for _, template := range isoTemplates() {
			if m, err = template.Read(it.text(), r.Call.Env.Zone); err == nil {
				return m, nil
			}
		}
		return m, errFormat(s, it)
	}
	template, prepared := r.templates[s]
	if !prepared {
		if template, err = datefuncs.ParseStrictTemplate(jsontext.Node(s.Args[0].Text).Text()); err != nil {
			return m, err
		}
		r.templates[s] = template
	}
	if m, err = template.Read(it.text(), r.Call.Env.Zone); err != nil {
		return m, failure{err}
	}
	return m, nil
}

func (r *run) convert(s *jsonpath.Step, it item, m datefuncs.Moment) (datefuncs.Moment, error) {
	to := momentTypes[momentType(s.Text)]
	precision, err := integerArguments(s, sqlerr.InvalidArgumentForJSONDatetime)
	switch {
	case err != nil:
		return m, err
	case to.hasDate && !m.HasDate, !to.hasDate && !m.HasTime, !to.hasDate && to.hasZone && m.HasDate && !m.HasZone:
		return m, errFormat(s, it)
	case to.hasZone != m.HasZone && !r.UsesZone:
		return m, errNeedsZone(typeOf(m), momentType(s.Text))
	case m.HasZone && m.HasDate && (!to.hasZone || !to.hasDate):
		m = m.In(r.Call.Env.Zone)
	case to.hasZone && !m.HasZone:
		m = r.withSessionZone(m)
	}
	m.HasDate, m.HasTime, m.HasZone = to.hasDate, to.hasTime, to.hasZone
	if len(precision) > 0 {
		m = m.Round(int(precision[0]))
	}
	return m, nil
}

func errNeedsZone(from, to momentType) error {
	return sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert value from %s to %s without time zone usage",
		momentTypes[from].sqlName, momentTypes[to].sqlName).WithHint("Use *_tz() function for time zone support.")
}

func (r *run) withSessionZone(m datefuncs.Moment) datefuncs.Moment {
	return m.Within(r.Call.Env.Zone, r.Call.Env.Now)
}

// compareMoments orders two that both have a date, or both lack one.
func (r *run) compareMoments(a, b datefuncs.Moment) (int, error) {
	switch {
	case a.HasZone == b.HasZone:
		return a.Compare(b), nil
	case a.HasZone:
		order, err := r.compareMoments(b, a)
		return -order, err
	case !r.UsesZone:
		return 0, errNeedsZone(typeOf(a), typeOf(b))
	default:
		return r.withSessionZone(a).Compare(b), nil
	}
}
