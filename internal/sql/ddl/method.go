package ddl

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// optionRange is what an integer option may be.
type optionRange struct{ least, most int }

// optionChecks has the check of each option's value, by its name.
type optionChecks map[string]func(name, value string) error

// ginOptions tune the list in which PostgreSQL gathers new entries.
var ginOptions = optionChecks{"fastupdate": checkBoolean, "gin_pending_list_limit": optionRange{64, math.MaxInt32}.check}

// replacedMethods are the methods of PostgreSQL and pgvector for which a family
// stands in, each with the checks of the options that tune it.
var replacedMethods = map[string]optionChecks{
	"gist":    {"fillfactor": optionRange{10, 100}.check, "buffering": checkBuffering},
	"hnsw":    {"m": optionRange{2, 100}.check, "ef_construction": optionRange{4, 1000}.check},
	"ivfflat": {"lists": optionRange{1, 32768}.check},
}

// methodChoice records that an index got a method other than the one its statement named.
type methodChoice struct {
	replaced string   // the method that it named, if any
	tuning   []string // the options that only that method has
}

// chooseMethod decides ix.Method, which is empty if there was no USING. It returns
// nil if there is nothing to tell the user.
func chooseMethod(t *catalog.Table, ix *catalog.Index) (*methodChoice, error) {
	choice := &methodChoice{replaced: ix.Method}
	switch ix.Method {
	case "hash", "brin", "spgist":
		return nil, sqlerr.Unsupported(`access method "%s"`, ix.Method).WithHint("Leave out USING to have a method chosen.")
	case catalog.GIN:
		if err := choice.dropTuning(ix, ginOptions); err != nil || choice.tuning == nil {
			return nil, err
		}
		return choice, nil
	case "":
		if ix.Method = catalog.Btree; !ix.Unique {
			ix.Method = indexkey.ChooseFamily(t, ix)
		}
		if ix.Method == catalog.Btree {
			return nil, nil
		}
		return choice, nil
	}
	tuning, replaced := replacedMethods[ix.Method]
	if !replaced {
		return nil, nil
	}
	if ix.Unique {
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, `access method "%s" does not support unique indexes`, ix.Method)
	}
	key := ix.Key(t, 0).Type
	packed := ix.Method != "gist" && indexkey.OpClassesOf(catalog.Packed, key) != nil
	if ix.Method != "gist" && !key.IsDenseVector() && !packed {
		return nil, sqlerr.New(sqlerr.UndefinedObject, `data type %s has no default operator class for access method "%s"`, key, ix.Method)
	}
	for i := range ix.Columns {
		switch key := ix.Key(t, i).Type; {
		case key == types.Circle:
			return nil, sqlerr.Unsupported("an index on type circle")
		case len(ix.Columns) > 1 && (key == types.Point || key == types.Box):
			return nil, sqlerr.Unsupported("an index on a %s together with other columns", key)
		}
	}
	if err := checkGraphOptions(ix); err != nil {
		return nil, err
	}
	if ix.Method = indexkey.ChooseFamily(t, ix); packed {
		ix.Method = catalog.Packed
	}
	return choice, choice.dropTuning(ix, tuning)
}

// dropTuning checks the options that tune PostgreSQL's method, and takes them from ix.
func (c *methodChoice) dropTuning(ix *catalog.Index, checks optionChecks) error {
	for _, name := range slices.Sorted(maps.Keys(checks)) {
		if value, given := ix.Options[name]; given {
			if err := checks[name](name, value); err != nil {
				return err
			}
			delete(ix.Options, name)
			c.tuning = append(c.tuning, name)
		}
	}
	return nil
}

func checkBoolean(name, value string) error {
	if _, err := types.Bool.Parse(value, nil); err != nil {
		return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for boolean option "%s": %s`, name, value)
	}
	return nil
}

func (r optionRange) check(name, value string) error {
	n, err := strconv.Atoi(value)
	if err != nil {
		return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for integer option "%s": %s`, name, value)
	}
	if n < r.least || n > r.most {
		return sqlerr.New(sqlerr.InvalidParameterValue, `value %s out of bounds for option "%s"`, value, name).
			WithDetail(`Valid values are between "%d" and "%d".`, r.least, r.most)
	}
	return nil
}

func checkBuffering(name, value string) error {
	if slices.Contains([]string{"on", "off", "auto"}, types.Lower(value)) {
		return nil
	}
	return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for enum option "%s": %s`, name, value).
		WithDetail(`Valid values are "on", "off", and "auto".`)
}

// checkGraphOptions refuses options of hnsw that contradict each other or pgvector's defaults.
func checkGraphOptions(ix *catalog.Index) error {
	m, errM := strconv.Atoi(cmp.Or(ix.Options["m"], "16"))
	candidates, errCandidates := strconv.Atoi(cmp.Or(ix.Options["ef_construction"], "64"))
	if ix.Method == "hnsw" && errM == nil && errCandidates == nil && candidates < 2*m {
		return sqlerr.New(sqlerr.InvalidParameterValue, "ef_construction must be greater than or equal to 2 * m")
	}
	return nil
}

func (c *methodChoice) notice(ix *catalog.Index) *sqlerr.Error {
	if ix.Method == catalog.GIN {
		return sqlerr.New(sqlerr.SuccessfulCompletion, `index "%s" will have no pending list`, ix.Name).
			WithDetail("It has no use for these options: %s.", strings.Join(c.tuning, ", "))
	}
	notice := sqlerr.New(sqlerr.SuccessfulCompletion, `index "%s" will use access method "%s"`, ix.Name, ix.Method)
	if c.replaced != "" {
		notice.Message += ` in place of "` + c.replaced + `"`
	}
	if len(c.tuning) > 0 {
		return notice.WithDetail("Its search is exact, and has no use for these options: %s.", strings.Join(c.tuning, ", "))
	}
	return notice
}
