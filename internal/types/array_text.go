package types

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// Delimiter is pg_type.typdelim, which separates the type's values in an array.
func (t *Type) Delimiter() byte {
	if t.OID == boxOID || t.Elem != nil && t.Elem.OID == boxOID {
		return ';'
	}
	if cmp.Or(t.Elem, t).IsSpatial() {
		return ':'
	}
	return ','
}

// AppendBounds appends the dimensions in the form [1:2][0:3].
func (a ArrayView) AppendBounds(dst []byte) []byte {
	for i := range a.NumDims() {
		dst = fmt.Appendf(dst, "[%d:%d]", a.Dim(i).Lower, a.Dim(i).Upper())
	}
	return dst
}

func (a ArrayView) appendText(dst []byte, env *Env) []byte {
	if a.n == 0 {
		return append(dst, "{}"...)
	}
	for i := range a.NumDims() {
		if a.Dim(i).Lower != 1 {
			dst = append(a.AppendBounds(dst), '=')
			break
		}
	}
	return a.appendLevel(dst, 0, 0, env)
}

// appendLevel prints the index-th of the subarrays that start at dimension dim.
func (a ArrayView) appendLevel(dst []byte, dim, index int, env *Env) []byte {
	dst = append(dst, '{')
	n := int(a.Dim(dim).Len)
	for i := range n {
		if i > 0 {
			dst = append(dst, a.elem.Delimiter())
		}
		if dim+1 < a.NumDims() {
			dst = a.appendLevel(dst, dim+1, index*n+i, env)
		} else {
			dst = appendArrayElement(dst, a.elem, a.At(index*n+i), env)
		}
	}
	return append(dst, '}')
}

func appendArrayElement(dst []byte, t *Type, v Value, env *Env) []byte {
	if v.IsNull() {
		return append(dst, "NULL"...)
	}
	start, delimiter := len(dst), t.Delimiter()
	dst = t.AppendText(dst, v, env)
	text := dst[start:]
	special := func(c byte) bool {
		return c == '"' || c == '\\' || c == '{' || c == '}' || c == delimiter || isBlank(c)
	}
	if len(text) > 0 && !bytes.EqualFold(text, []byte("null")) && !slices.ContainsFunc(text, special) {
		return dst
	}
	text = bytes.Clone(text)
	dst = append(dst[:start], '"')
	for _, c := range text {
		if c == '"' || c == '\\' {
			dst = append(dst, '\\')
		}
		dst = append(dst, c)
	}
	return append(dst, '"')
}

// arrayParser splits an array literal into its shape and its elements' texts.
type arrayParser struct {
	literal
	delimiter byte
	closed    [MaxArrayDims]bool // one of the level's lists has ended
	lengths   [MaxArrayDims]int  // of that list
	depth     int                // at which the elements stand, once that is known
	elems     []Value
}

func parseArray(elem *Type, text string, env *Env) (Value, error) {
	p := arrayParser{literal: newLiteral("array", text), delimiter: elem.Delimiter()}
	declared := p.bounds()
	if !p.accept('{') {
		p.malformed(`Array value must start with "{" or dimension information.`)
	}
	p.list(0)
	if skipBlanks(p.rest) != "" {
		p.malformed("Junk after closing right brace.")
	}
	dims := p.shape(declared)
	if p.err != nil {
		return Null, p.err
	}
	if _, err := CheckArrayDims(dims); err != nil {
		return Null, err
	}
	for i, e := range p.elems {
		if !e.IsNull() {
			var err error
			if p.elems[i], err = elem.Parse(e.Text(), env); err != nil {
				return Null, err
			}
		}
	}
	return NewShapedArray(elem, dims, p.elems), nil
}

func (p *arrayParser) malformed(detail string) {
	if p.err == nil {
		p.err = sqlerr.New(sqlerr.InvalidTextRepresentation, `malformed array literal: "%s"`, p.text).WithDetail("%s", detail)
	}
}

func (p *arrayParser) unexpected() {
	switch {
	case p.rest == "":
		p.malformed("Unexpected end of input.")
	case strings.IndexByte(`{}\`, p.rest[0]) >= 0 || p.rest[0] == p.delimiter:
		p.malformed(`Unexpected "` + p.rest[:1] + `" character.`)
	default:
		p.malformed("Unexpected array element.")
	}
}

// bounds reads the optional prefix [1:2][3]=.
func (p *arrayParser) bounds() []ArrayDim {
	var dims []ArrayDim
	for p.accept('[') {
		lower, upper := int64(1), p.bound()
		if p.accept(':') {
			lower, upper = upper, p.bound()
		}
		switch {
		case !p.accept(']'):
			p.malformed(`Missing "]" after array dimensions.`)
		case upper < lower:
			p.err = sqlerr.New(sqlerr.ArraySubscriptError, "upper bound cannot be less than lower bound")
		case len(dims) == MaxArrayDims:
			p.err = ErrArrayDepth(MaxArrayDims + 1)
		}
		dims = append(dims, ArrayDim{Len: int32(upper - lower + 1), Lower: int32(lower)})
	}
	if dims != nil && !p.accept('=') {
		p.malformed(`Missing "=" after array dimensions.`)
	}
	return dims
}

func (p *arrayParser) bound() int64 {
	rest := strings.TrimLeft(p.rest, "+-0123456789")
	bound, err := strconv.ParseInt(p.rest[:len(p.rest)-len(rest)], 10, 32)
	if errors.Is(err, strconv.ErrRange) && p.err == nil {
		p.err = sqlerr.New(sqlerr.ProgramLimitExceeded, "array bound is out of integer range")
	} else if err != nil {
		p.malformed("Missing array dimension value.")
	}
	p.rest = rest
	return bound
}

func (p *arrayParser) shape(declared []ArrayDim) []ArrayDim {
	var dims []ArrayDim
	for _, n := range p.lengths[:p.depth] {
		dims = append(dims, ArrayDim{Len: int32(n), Lower: 1})
	}
	if declared == nil {
		return dims
	}
	if !slices.EqualFunc(dims, declared, func(a, b ArrayDim) bool { return a.Len == b.Len }) {
		p.malformed("Specified array dimensions do not match array contents.")
	}
	return declared
}

// list reads from after an opening brace to after its closing one.
func (p *arrayParser) list(level int) {
	const ragged = "Multidimensional arrays must have sub-arrays with matching dimensions."
	if level == MaxArrayDims {
		p.err = ErrArrayDepth(level + 1)
		return
	}
	n := 0
	for more := !p.peek('}'); more && p.err == nil; more = p.accept(p.delimiter) {
		switch nested := p.peek('{'); {
		case p.depth != 0 && nested != (level+1 < p.depth):
			p.unexpected()
		case p.accept('{'):
			p.list(level + 1)
		default:
			p.depth = level + 1
			p.elems = append(p.elems, p.element())
		}
		n++
	}
	if !p.accept('}') {
		p.unexpected()
	}
	if p.depth == 0 {
		p.depth = level + 1
	} else if p.closed[level] && p.lengths[level] != n {
		p.malformed(ragged)
	}
	p.lengths[level], p.closed[level] = n, true
}

// element reads one element, quoted or bare, and undoes its escapes.
func (p *arrayParser) element() Value {
	quoted := p.accept('"')
	s := p.rest
	n, end, escapes := 0, 0, false // end leaves out the blanks after a bare element
	for ; n < len(s) && s[n] != '"' && (quoted || s[n] != p.delimiter && s[n] != '{' && s[n] != '}'); n++ {
		if s[n] == '\\' && n+1 < len(s) {
			n, escapes = n+1, true
		} else if !quoted && isBlank(s[n]) {
			continue
		}
		end = n + 1
	}
	p.rest = s[n:]
	switch {
	case quoted && !p.accept('"'), !quoted && end == 0:
		p.unexpected()
	case escapes:
		return NewBytes(dropBackslashes(s[:end]))
	case !quoted && strings.EqualFold(s[:end], "null"):
		return Null
	}
	return NewText(s[:end])
}

func dropBackslashes(s string) []byte {
	b := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		b = append(b, s[i])
	}
	return b
}
