package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The sizes of package kernel's coarse codes, CoarseMask and CoarseTest.
const (
	coarseWord     = 64
	coarseHeader   = 3 * coarseWord
	coarseGroup    = 8
	coarseMaskSize = 256
	coarseTestSize = 20
)

// coarseAhead is how far ahead codes are prefetched. The hardware stops at each memory page.
const coarseAhead = 2048

const notGreater = 0x1a // a predicate of VCMPPS that holds for a NaN

// coarseScan generates one of the four loops of a kernel.
type coarseScan struct {
	wide, nibbles bool // wide is AVX-512 with VNNI
	queries       int

	masks, block, blocks, words, query, tests Register
}

func matchCoarse(name string, wide bool) {
	function(name, "func(masks *uint64, codes *byte, blocks, words int, queries *int8, tests *int32, nibbles, grouped bool)")
	s := coarseScan{
		wide: wide, masks: Load(Param("masks"), GP64()), block: Load(Param("codes"), GP64()), blocks: Load(Param("blocks"), GP64()),
		words: Load(Param("words"), GP64()), query: Load(Param("queries"), GP64()), tests: Load(Param("tests"), GP64()),
	}
	branch := func(parameter, label string, generate func(set bool)) {
		flag := Load(Param(parameter), GP8())
		TESTB(flag, flag)
		JNZ(LabelRef(label))
		generate(false)
		Label(label)
		generate(true)
	}
	branch("nibbles", "nibbles", func(nibbles bool) {
		s.nibbles, s.queries = nibbles, 1
		branch("grouped", s.label("grouped"), func(grouped bool) {
			if grouped {
				s.queries = coarseGroup
			}
			s.generate()
		})
	})
}

func (s *coarseScan) label(name string) string {
	return fmt.Sprintf("%s_%t_%d", name, s.nibbles, s.queries)
}

func (s *coarseScan) vector() VecVirtual {
	if s.wide {
		return ZMM()
	}
	return YMM()
}

func (s *coarseScan) constant(value uint32) VecVirtual {
	scalar, lanes := GP32(), s.vector()
	MOVL(U32(value), scalar)
	VMOVD(scalar, lanes.AsX())
	VPBROADCASTD(lanes.AsX(), lanes)
	return lanes
}

// generate takes a block at once with AVX-512, and in two halves with AVX2.
func (s *coarseScan) generate() {
	lowBits, ones := s.constant(0x0f0f0f0f), s.constant(0x00010001)
	Label(s.label("block"))
	var end Register
	for half := range map[bool]int{true: 1, false: 2}[s.wide] {
		var sums []VecVirtual
		sums, end = s.products(half, lowBits, ones)
		for i, sum := range sums {
			s.test(sum, i, half)
		}
	}
	MOVQ(end, s.block)
	ADDQ(U8(2), s.masks)
	DECQ(s.blocks)
	JNZ(LabelRef(s.label("block")))
	leave()
}

// products returns each query's inner products with the rows, and the end of the block.
func (s *coarseScan) products(half int, lowBits, ones VecVirtual) (sums []VecVirtual, end Register) {
	for i := range s.queries {
		sums = append(sums, s.vector())
		VPBROADCASTD(Mem{Base: s.tests, Disp: i * coarseTestSize}, sums[i])
	}
	word, query, left := GP64(), copyOf(s.query), copyOf(s.words)
	LEAQ(Mem{Base: s.block, Disp: coarseHeader}, word)
	for line := 0; half == 0 && line < coarseHeader; line += coarseWord {
		PREFETCHT0(Mem{Base: s.block, Disp: coarseAhead + line})
	}
	loop := s.label(fmt.Sprint("word", half))
	Label(loop)
	if half == 0 {
		PREFETCHT0(Mem{Base: word, Disp: coarseAhead})
	}
	quads := s.unpack(Mem{Base: word, Disp: 32 * half}, lowBits)
	for i, sum := range sums {
		s.accumulate(sum, quads, Mem{Base: query, Disp: 4 * i}, ones)
	}
	ADDQ(U8(coarseWord), word)
	ADDQ(U8(4*s.queries*len(quads)), query)
	DECQ(left)
	JNZ(LabelRef(loop))
	return sums, word
}

func (s *coarseScan) unpack(word Mem, lowBits VecVirtual) []VecVirtual {
	low := s.vector()
	VMOVUPS(word, low)
	if !s.nibbles {
		return []VecVirtual{low}
	}
	high := s.vector()
	VPSRLW(U8(4), low, high)
	VANDPS(lowBits, low, low)
	VANDPS(lowBits, high, high)
	return []VecVirtual{low, high}
}

// accumulate cannot saturate with AVX2: two products of 7 bits fit in 16, as do four of 4 and 7.
func (s *coarseScan) accumulate(sum VecVirtual, quads []VecVirtual, query Mem, ones VecVirtual) {
	var pairs VecVirtual
	for i, quad := range quads {
		codes := query.Offset(4 * s.queries * i)
		if s.wide {
			VPDPBUSD_BCST(codes, quad, sum)
			continue
		}
		products := YMM()
		VPBROADCASTD(codes, products)
		VPMADDUBSW(products, quad, products)
		if i > 0 {
			VPADDW(pairs, products, products)
		}
		pairs = products
	}
	if !s.wide {
		VPMADDWD(ones, pairs, pairs)
		VPADDD(pairs, sum, sum)
	}
}

// test applies a CoarseTest, and stores the bits of the rows that pass.
func (s *coarseScan) test(sum VecVirtual, query, half int) {
	field := func(i int) VecVirtual {
		lanes := s.vector()
		VBROADCASTSS(Mem{Base: s.tests, Disp: query*coarseTestSize + 4*i}, lanes)
		return lanes
	}
	run := func(i int) Mem { return Mem{Base: s.block, Disp: i*coarseWord + 32*half} }
	VCVTDQ2PS(sum, sum)
	VMULPS(run(0), sum, sum)
	VMULPS(field(1), sum, sum)
	VFMADD231PS(run(1), field(2), sum)
	VFMADD231PS(run(2), field(3), sum)
	bits := Mem{Base: s.masks, Disp: query*coarseMaskSize + half}
	if s.wide {
		passed := K()
		VCMPPS(U8(notGreater), field(4), sum, passed)
		KMOVW(passed, bits)
		return
	}
	passed := GP32()
	VCMPPS(U8(notGreater), field(4), sum, sum)
	VMOVMSKPS(sum, passed)
	MOVB(passed.As8L(), bits)
}

func fineSum() {
	function("fineSumAVX2", "func(norm uint8, codes *byte, step float32, query []float32) float32")
	norm, codes := Load(Param("norm"), GP8()), Load(Param("codes"), GP64())
	query, left := Load(Param("query").Base(), GP64()), Load(Param("query").Len(), GP64())
	step, magnitude, sums := YMM(), broadcast(0x7fffffff7fffffff), zeroed(4)
	VBROADCASTSS(Load(Param("step"), XMM()), step)

	loops := func(name string, add func(sum, code VecVirtual, q Mem)) {
		Label(name)
		for _, registers := range []int{4, 1} {
			top, done := fmt.Sprint(name, registers), fmt.Sprint(name, "Done", registers)
			Label(top)
			CMPQ(left, U8(8*registers))
			JL(LabelRef(done))
			for i := range registers {
				code := YMM()
				VPMOVSXBD(Mem{Base: codes, Disp: 8 * i}, code)
				VCVTDQ2PS(code, code)
				add(sums[i], code, Mem{Base: query, Disp: 32 * i})
			}
			ADDQ(U8(8*registers), codes)
			ADDQ(U32(32*registers), query)
			SUBQ(U8(8*registers), left)
			JMP(LabelRef(top))
			Label(done)
		}
		JMP(LabelRef("fold"))
	}
	CMPB(norm, U8(1))
	JE(LabelRef("gaps"))
	JA(LabelRef("dot"))
	loops("squares", func(sum, code VecVirtual, q Mem) {
		VFNMADD213PS(q, step, code)
		VFMADD231PS(code, code, sum)
	})
	loops("gaps", func(sum, code VecVirtual, q Mem) {
		VFNMADD213PS(q, step, code)
		VANDPS(magnitude, code, code)
		VADDPS(code, sum, sum)
	})
	loops("dot", func(sum, code VecVirtual, q Mem) {
		VMULPS(step, code, code)
		VFNMADD231PS(q, code, sum)
	})

	Label("fold")
	sum, odd := fold(VADDPS, sums...), XMM()
	VMOVSHDUP(sum, odd)
	VADDSS(odd, sum, sum)
	VZEROUPPER()
	Store(sum, ReturnIndex(0))
	RET()
}
