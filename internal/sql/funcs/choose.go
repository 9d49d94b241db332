package funcs

import (
	"slices"

	"pgmosaic/internal/types"
)

// choose finds the best match among overloads of one name, when none is exact.
func (r *Registry) choose(list []*Func, schemas []string, args []*types.Type) (best *Func, ambiguous bool) {
	var room [48]*Func
	candidates := r.appendCallable(room[:0], list, schemas, args)
	if len(candidates) == 0 {
		return nil, false
	}
	candidates = keepBest(candidates, args, func(arg, param *types.Type) bool { return arg == param })
	candidates = keepBest(candidates, args, func(arg, param *types.Type) bool {
		return arg == param || param.Preferred && param.Category == arg.Category
	})
	if len(candidates) > 1 {
		candidates = narrowByUnknowns(candidates, args)
	}
	if len(candidates) > 1 {
		candidates = r.narrowByKnownType(candidates, args)
	}
	if len(candidates) > 1 {
		candidates = preferVector(candidates, args)
	}
	if len(candidates) != 1 {
		return nil, true
	}
	return candidates[0], false
}

// preferVector takes an unknown for a vector if it could only be one of pgvector's types.
// pgvector finds vector_dims($1) ambiguous, but a release without halfvec accepted it.
func preferVector(candidates []*Func, args []*types.Type) []*Func {
	if args[0] != types.Unknown || slices.ContainsFunc(candidates, func(f *Func) bool { return !f.param(0).IsVector() }) {
		return candidates
	}
	return slices.DeleteFunc(candidates, func(f *Func) bool { return f.param(0) != types.Vector })
}

// appendCallable appends the visible overloads that args can be coerced to. Of
// two that would take the same types, it keeps the one in the earlier schema,
// or else the one that is not variadic.
func (r *Registry) appendCallable(dst, list []*Func, schemas []string, args []*types.Type) []*Func {
	var room [4][]*types.Type
	targets := room[:0]
	for _, arg := range args {
		targets = append(targets, r.implicitTargets[arg])
	}
	for _, f := range list {
		if !f.takes(len(args)) || !r.accepts(f, args, targets) {
			continue
		}
		rank := slices.Index(schemas, f.SchemaName())
		if rank < 0 {
			continue
		}
		twin := slices.IndexFunc(dst, func(g *Func) bool { return sameParams(f, g, len(args)) })
		if twin < 0 {
			dst = append(dst, f)
		} else if other := slices.Index(schemas, dst[twin].SchemaName()); rank < other || rank == other && !f.Variadic {
			dst[twin] = f
		}
	}
	return dst
}

func sameParams(f, g *Func, n int) bool {
	for i := range n {
		if f.param(i) != g.param(i) {
			return false
		}
	}
	return true
}

// accepts reports whether args coerce implicitly to f's parameters. targets
// holds, for each argument, the types to which it has an implicit cast.
func (r *Registry) accepts(f *Func, args []*types.Type, targets [][]*types.Type) bool {
	polymorphic := false
	for i, arg := range args {
		switch param := f.param(i); {
		case isPolymorphic(param):
			polymorphic = true
		case arg == param, arg == types.Unknown, param == types.Any, param == types.Record && arg.IsRecord(), slices.Contains(targets[i], param):
		case arg.Elem == nil || param.Elem == nil || !r.coercible(arg, param):
			return false
		}
	}
	if !polymorphic {
		return true
	}
	_, ok := r.deduce(f, args)
	return ok
}

// keepBest keeps the candidates for which counts is true at the most arguments.
// Arguments of unknown type are not counted.
func keepBest(candidates []*Func, args []*types.Type, counts func(arg, param *types.Type) bool) []*Func {
	kept, best := candidates[:0], 0
	for _, f := range candidates {
		score := 0
		for i, arg := range args {
			if arg != types.Unknown && counts(arg, f.param(i)) {
				score++
			}
		}
		if score > best {
			kept, best = kept[:0], score
		}
		if score == best {
			kept = append(kept, f)
		}
	}
	return kept
}

// guess is the type category assumed for an unknown literal.
type guess struct {
	position  int
	category  types.Category
	preferred bool
}

// guessAt assumes that a literal is a string if any candidate takes one at that
// position, and otherwise of the category on which all the candidates agree.
func guessAt(candidates []*Func, position int) (guess, bool) {
	g, agree := guess{position: position, category: candidates[0].param(position).Category}, true
	for _, f := range candidates {
		category := f.param(position).Category
		agree = agree && category == g.category
		if category == types.CategoryString {
			g.category = category
		}
	}
	for _, f := range candidates {
		param := f.param(position)
		g.preferred = g.preferred || param.Preferred && param.Category == g.category
	}
	return g, agree || g.category == types.CategoryString
}

// narrowByUnknowns keeps the candidates that fit the guess for every unknown
// literal. If a guess cannot be made, or none fits, it keeps them all.
func narrowByUnknowns(candidates []*Func, args []*types.Type) []*Func {
	var room [4]guess
	guesses := room[:0]
	for i, arg := range args {
		if arg != types.Unknown {
			continue
		}
		g, ok := guessAt(candidates, i)
		if !ok {
			return candidates
		}
		guesses = append(guesses, g)
	}
	kept := candidates[:0]
	for _, f := range candidates {
		misfit := slices.ContainsFunc(guesses, func(g guess) bool {
			param := f.param(g.position)
			return param.Category != g.category || g.preferred && !param.Preferred
		})
		if !misfit {
			kept = append(kept, f)
		}
	}
	if len(kept) == 0 {
		return candidates
	}
	return kept
}

// narrowByKnownType is the last resort: where all typed arguments are of one
// type, the unknown literals are taken to be of it too.
func (r *Registry) narrowByKnownType(candidates []*Func, args []*types.Type) []*Func {
	var known *types.Type
	for _, arg := range args {
		if arg == types.Unknown {
			continue
		}
		if known != nil && arg != known {
			return candidates
		}
		known = arg
	}
	if known == nil {
		return candidates
	}
	assumed := slices.Repeat([]*types.Type{known}, len(args))
	targets := slices.Repeat([][]*types.Type{r.implicitTargets[known]}, len(args))
	return slices.DeleteFunc(candidates, func(f *Func) bool { return !r.accepts(f, assumed, targets) })
}
