package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// format is how coordinates are stored. All arithmetic is in float64.
type format struct{ bits int }

// load reads the four coordinates of a column from row+offset on.
func (f format) load(column, row Register, offset int) VecVirtual {
	width, values := f.bits/8, YMM()
	at := Mem{Base: column, Index: row, Scale: uint8(width), Disp: offset * width}
	if f.bits == 32 {
		VCVTPS2PD(at, values)
	} else {
		VMOVUPD(at, values)
	}
	return values
}

func side(corner, dim Register) VecVirtual {
	lanes := YMM()
	VBROADCASTSD(Mem{Base: corner, Index: dim, Scale: 8}, lanes)
	return lanes
}

// The predicates of VCMPPD.
const (
	equal          = U8(0x00)
	lessThan       = U8(0x11)
	lessOrEqual    = U8(0x12)
	greaterOrEqual = U8(0x1d)
	greaterThan    = U8(0x1e)
)

// overlap tests 4 to 64 rows, a dimension at a time, until none is left.
func overlap(f format) {
	function(fmt.Sprintf("overlap%dAVX2", f.bits), "func(lo, hi *byte, stride, rows int, boxLo []float64, boxHi *float64) uint64")
	lo, hi := Load(Param("lo"), GP64()), Load(Param("hi"), GP64())
	stride, last := Load(Param("stride"), GP64()), Load(Param("rows"), GP64())
	boxLo, boxHi := Load(Param("boxLo").Base(), GP64()), Load(Param("boxHi"), GP64())
	dims := Load(Param("boxLo").Len(), GP64())
	result, dim := GP64(), GP64()
	SUBQ(U8(4), last)
	MOVQ(I32(-1), result)
	XORQ(dim, dim)

	Label("dimension")
	from, to := side(boxLo, dim), side(boxHi, dim)
	test := func(row Register) GPVirtual {
		l, h, passed := f.load(lo, row, 0), f.load(hi, row, 0), GP64()
		VCMPPD(lessOrEqual, to, l, l)
		VCMPPD(greaterOrEqual, from, h, h)
		VANDPD(l, h, l)
		VMOVMSKPD(l, passed.As32())
		return passed
	}
	word, row := test(last), GP64()
	SHLXQ(last, word, word)
	XORQ(row, row)
	Label("block")
	passed := test(row)
	SHLXQ(row, passed, passed)
	ORQ(passed, word)
	ADDQ(U8(4), row)
	CMPQ(row, last)
	JL(LabelRef("block"))

	ANDQ(word, result)
	JZ(LabelRef("done"))
	ADDQ(stride, lo)
	ADDQ(stride, hi)
	INCQ(dim)
	CMPQ(dim, dims)
	JL(LabelRef("dimension"))
	Label("done")
	Store(result, ReturnIndex(0))
	leave()
}

// A term adds one dimension to sum. It may overwrite l and h.
type term func(sum, l, h, from, to, zero Register)

func gap(l, h, from, to, zero Register) Register {
	VSUBPD(to, l, l)
	VSUBPD(h, from, h)
	VMAXPD(h, l, l)
	VMAXPD(zero, l, l)
	return l
}

// norms is in the order of kernel.Norm.
var norms = []struct {
	name string
	add  term
}{
	{"squares", func(sum, l, h, from, to, zero Register) {
		g := gap(l, h, from, to, zero)
		VMULPD(g, g, g)
		VADDPD(g, sum, sum)
	}},
	{"gaps", func(sum, l, h, from, to, zero Register) { VADDPD(gap(l, h, from, to, zero), sum, sum) }},
	{"largest", func(sum, l, h, from, to, zero Register) { VMAXPD(gap(l, h, from, to, zero), sum, sum) }},
	{"dot", func(sum, l, h, from, _, _ Register) {
		VMULPD(from, l, l)
		VMULPD(from, h, h)
		VMAXPD(h, l, l)
		VSUBPD(l, sum, sum)
	}},
}

// distances keeps the sums of 16 rows, and then of 4, in registers through all
// the dimensions.
func distances(f format) {
	function(fmt.Sprintf("distances%dAVX2", f.bits), "func(dst []float64, norm uint8, lo, hi *byte, stride int, targetLo []float64, targetHi *float64)")
	dst, rows := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	stride, dims := Load(Param("stride"), GP64()), Load(Param("targetLo").Len(), GP64())
	targetLo, targetHi := Load(Param("targetLo").Base(), GP64()), Load(Param("targetHi"), GP64())
	zero, row := zeroed(1)[0], GP64()
	XORQ(row, row)

	block := func(label string, registers int, add term) {
		lo, hi := Load(Param("lo"), GP64()), Load(Param("hi"), GP64())
		sums, dim := zeroed(registers), GP64()
		XORQ(dim, dim)
		Label(label)
		from, to := side(targetLo, dim), side(targetHi, dim)
		for i, sum := range sums {
			add(sum, f.load(lo, row, 4*i), f.load(hi, row, 4*i), from, to, zero)
		}
		ADDQ(stride, lo)
		ADDQ(stride, hi)
		INCQ(dim)
		CMPQ(dim, dims)
		JL(LabelRef(label))
		for i, sum := range sums {
			VMOVUPD(sum, Mem{Base: dst, Index: row, Scale: 8, Disp: 32 * i})
		}
		ADDQ(U8(4*registers), row)
	}

	norm := Load(Param("norm"), GP64())
	for i := 1; i < len(norms); i++ {
		CMPQ(norm, U8(i))
		JE(LabelRef(norms[i].name))
	}
	for _, n := range norms {
		Label(n.name)
		end := GP64()
		LEAQ(Mem{Base: row, Disp: 16}, end)
		CMPQ(end, rows)
		JG(LabelRef(n.name + "_rest"))
		block(n.name+"_by16", 4, n.add)
		JMP(LabelRef(n.name))

		Label(n.name + "_rest")
		CMPQ(row, rows)
		JGE(LabelRef("done"))
		stepBack(row, rows)
		block(n.name+"_by4", 1, n.add)
		JMP(LabelRef(n.name + "_rest"))
	}
	Label("done")
	leave()
}

// stepBack lowers row, if needed, so that four rows can be read from it.
func stepBack(row, rows Register) {
	last := copyOf(rows)
	SUBQ(U8(4), last)
	CMPQ(row, last)
	CMOVQGT(last, row)
}

// argMin finds the least value in one pass, and its position in a second.
func argMin() {
	function("argMinAVX2", "func(values []float64) int")
	values, rows := Load(Param("values").Base(), GP64()), Load(Param("values").Len(), GP64())
	f, row := format{bits: 64}, copyOf(rows)
	SUBQ(U8(4), row)
	least := []VecVirtual{f.load(values, row, 0), f.load(values, row, 0)}
	for _, registers := range []int{2, 1} {
		top, done := fmt.Sprint("by", 4*registers), fmt.Sprint("done", 4*registers)
		Label(top)
		CMPQ(row, U8(4*registers))
		JL(LabelRef(done))
		SUBQ(U8(4*registers), row)
		for i := range registers {
			VMINPD(f.load(values, row, 4*i), least[i], least[i])
		}
		JMP(LabelRef(top))
		Label(done)
	}
	VMINPD(Mem{Base: values}, least[0], least[0])
	wanted, found := YMM(), GP64()
	VBROADCASTSD(fold(VMINPD, least...), wanted)

	XORQ(row, row)
	Label("find")
	stepBack(row, rows)
	block := f.load(values, row, 0)
	VCMPPD(equal, wanted, block, block)
	VMOVMSKPD(block, found.As32())
	BSFQ(found, found)
	JNZ(LabelRef("found"))
	ADDQ(U8(4), row)
	CMPQ(row, rows)
	JL(LabelRef("find"))
	Comment("Only a NaN hides the least value.")
	XORQ(row, row)
	XORQ(found, found)
	Label("found")
	ADDQ(found, row)
	Store(row, ReturnIndex(0))
	leave()
}
