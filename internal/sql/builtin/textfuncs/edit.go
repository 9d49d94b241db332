package textfuncs

import (
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

func registerEditing(r *funcs.Registry) {
	space := types.NewText(" ")
	for _, ends := range []trimming{{"btrim", true, true}, {"ltrim", true, false}, {"rtrim", false, true}} {
		typed.AddWithDefaults(r, typed.Total2(ends.name, text, typed.Prepared(characterSet), text, ends.characters), space)
		r.AddFunction(typed.Total2(ends.name, bytea, bytea, bytea, ends.bytes))
	}
	typed.AddWithDefaults(r, typed.Func3("lpad", text, integer, text, text, func(s string, width int, fill string) (string, error) {
		kept, padding, err := pad(s, width, fill)
		return padding + kept, err
	}), space)
	typed.AddWithDefaults(r, typed.Func3("rpad", text, integer, text, text, func(s string, width int, fill string) (string, error) {
		kept, padding, err := pad(s, width, fill)
		return kept + padding, err
	}), space)
	r.AddFunction(typed.Func2("repeat", text, integer, text, repeat))
	r.AddFunction(typed.Func3("replace", text, text, text, text, replace))
	r.AddFunction(typed.Func3("translate", text, typed.Prepared(characterSet), text, text, translate))
	r.AddFunction(typed.Total1("reverse", text, text, reverse))
}

// characterSet maps each character of s to its first position, counted from 1.
func characterSet(s string) (map[rune]int, error) {
	positions, position := map[rune]int{}, 0
	for _, c := range s {
		if position++; positions[c] == 0 {
			positions[c] = position
		}
	}
	return positions, nil
}

type trimming struct {
	name        string
	left, right bool
}

func (t trimming) characters(s string, set map[rune]int) string {
	inSet := func(c rune) bool { return set[c] != 0 }
	if t.left {
		s = strings.TrimLeftFunc(s, inSet)
	}
	if t.right {
		s = strings.TrimRightFunc(s, inSet)
	}
	return s
}

func (t trimming) bytes(s, set string) string {
	var inSet [256]bool
	for i := range len(set) {
		inSet[set[i]] = true
	}
	for t.left && s != "" && inSet[s[0]] {
		s = s[1:]
	}
	for t.right && s != "" && inSet[s[len(s)-1]] {
		s = s[:len(s)-1]
	}
	return s
}

// pad returns as much of s as fits in width characters, and what fills the rest.
func pad(s string, width int, fill string) (kept, padding string, err error) {
	missing := width - utf8.RuneCountInString(s)
	if missing <= 0 || fill == "" {
		return s[:types.CharOffset(s, width)], "", nil
	}
	n := utf8.RuneCountInString(fill)
	times, partial := missing/n, fill[:types.CharOffset(fill, missing%n)]
	if err := funcs.CheckSize(len(s) + times*len(fill) + len(partial)); err != nil {
		return "", "", err
	}
	return s, strings.Repeat(fill, times) + partial, nil
}

func repeat(s string, times int) (string, error) {
	if err := funcs.CheckSize(times * len(s)); err != nil {
		return "", err
	}
	return strings.Repeat(s, max(times, 0)), nil
}

func replace(s, from, to string) (string, error) {
	if from == "" {
		return s, nil
	}
	if growth := len(to) - len(from); growth > 0 {
		if err := funcs.CheckSize(len(s) + growth*strings.Count(s, from)); err != nil {
			return "", err
		}
	}
	return strings.ReplaceAll(s, from, to), nil
}

// translate drops the characters of from that have no counterpart in to.
func translate(s string, from map[rune]int, to string) (string, error) {
	replacements := []rune(to)
	s = strings.Map(func(c rune) rune {
		switch position := from[c]; {
		case position == 0:
			return c
		case position <= len(replacements):
			return replacements[position-1]
		}
		return -1
	}, s)
	return s, funcs.CheckSize(len(s))
}

func reverse(s string) string {
	reversed := make([]byte, 0, len(s))
	for s != "" {
		_, size := utf8.DecodeLastRuneInString(s)
		reversed, s = append(reversed, s[len(s)-size:]...), s[:len(s)-size]
	}
	return string(reversed)
}
