package funcs

import (
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// ResolveNamed is ResolveFunction for a call whose last arguments have names. It
// also returns the position of each argument among the function's parameters; the
// others have defaults. Match.Args is in the order of the call.
func (r *Registry) ResolveNamed(schemas []string, name string, args []*types.Type, names []string) (Match, []int, error) {
	overloads := r.functions.byName[name]
	if len(overloads) > 0 && !slices.ContainsFunc(overloads, func(f *Func) bool { return f.ArgNames != nil }) {
		return Match{}, nil, sqlerr.Unsupported("calling %s with named arguments", name)
	}
	// Each overload competes as a copy whose parameters are in the order of the call.
	var reordered, declared []*Func
	for _, f := range overloads {
		if positions := f.positions(len(args), names); positions != nil {
			g := *f
			g.Args = make([]*types.Type, len(args))
			for i, position := range positions {
				g.Args[i] = f.Args[position]
			}
			reordered, declared = append(reordered, &g), append(declared, f)
		}
	}
	chosen, ambiguous := r.choose(reordered, schemas, args)
	if chosen == nil {
		return Match{}, nil, errNoFunction(formatNamedCall(name, args, names), ambiguous)
	}
	match, err := r.instantiate(chosen, args)
	match.Func = declared[slices.Index(reordered, chosen)]
	return match, match.Func.positions(len(args), names), err
}

// positions returns the parameter that each of n arguments stands for, the last of
// which have names. It returns nil if f cannot be called so.
func (f *Func) positions(n int, names []string) []int {
	positions := make([]int, n-len(names), n)
	for i := range positions {
		positions[i] = i
	}
	for _, name := range names {
		position := slices.Index(f.ArgNames, name)
		if position < n-len(names) {
			return nil
		}
		positions = append(positions, position)
	}
	for required := range len(f.Args) - len(f.Defaults) {
		if !slices.Contains(positions, required) {
			return nil
		}
	}
	return positions
}

func formatNamedCall(name string, args []*types.Type, names []string) string {
	parts := make([]string, len(args))
	for i, t := range args {
		parts[i] = t.SQLName
		if named := i - (len(args) - len(names)); named >= 0 {
			parts[i] = names[named] + " => " + parts[i]
		}
	}
	return name + "(" + strings.Join(parts, ", ") + ")"
}
