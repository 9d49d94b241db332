package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const keepRangeSignature = "func(mask []uint64, codes *byte, width int, lo, span uint64)"

// filterAhead is how far ahead codes are prefetched. The processor's own prefetcher
// stops at the end of each page of the file mapping.
const filterAhead = 2048

// narrow ANDs each word of the mask with what passed returns for its 64 codes. It
// skips the codes of words that are zero.
func narrow(label string, width int, passed func(codes Mem) Register) {
	word, left := Load(Param("mask").Base(), GP64()), Load(Param("mask").Len(), GP64())
	codes := Load(Param("codes"), GP64())
	Label(label)
	CMPQ(Mem{Base: word}, U8(0))
	JEQ(LabelRef(label + "next"))
	for line := range width {
		PREFETCHT0(Mem{Base: codes, Disp: filterAhead + 64*line})
	}
	ANDQ(passed(Mem{Base: codes}), Mem{Base: word})
	Label(label + "next")
	ADDQ(U8(8), word)
	ADDQ(U32(64*width), codes)
	DECQ(left)
	JNE(LabelRef(label))
	leave()
}

// eachWidth emits body for each width of code, and jumps to the one that is asked for.
func eachWidth(body func(label string, width, log int)) {
	asked := Load(Param("width"), GP64())
	for log := 1; log < 4; log++ {
		CMPQ(asked, U8(1<<log))
		JEQ(LabelRef(fmt.Sprint("width", 1<<log)))
	}
	for log := range 4 {
		if log > 0 {
			Label(fmt.Sprint("width", 1<<log))
		}
		body(fmt.Sprint("word", 1<<log), 1<<log, log)
	}
}

// joined returns a word of so many equal runs of bits, of which part makes each.
func joined(parts int, part func(i int, dst GPVirtual)) Register {
	word := GP64()
	part(0, word)
	for i := 1; i < parts; i++ {
		bits := GP64()
		part(i, bits)
		SHLQ(U8(64/parts*i), bits)
		ORQ(bits, word)
	}
	return word
}

// spread returns the register with a parameter in each lane of 2^log bytes.
func spread(name string, log int, lanes VecVirtual) VecVirtual {
	VMOVQ(Load(Param(name), GP64()), lanes.AsX())
	[]func(...Op){VPBROADCASTB, VPBROADCASTW, VPBROADCASTD, VPBROADCASTQ}[log](lanes.AsX(), lanes)
	return lanes
}

// offsets loads codes, and subtracts lo from each. Those below it wrap around, so one
// unsigned comparison tests both ends of a range.
func offsets(codes Mem, lo VecVirtual, log int, lanes VecVirtual) VecVirtual {
	VMOVUPS(codes, lanes)
	[]func(...Op){VPSUBB, VPSUBW, VPSUBD, VPSUBQ}[log](lo, lanes, lanes)
	return lanes
}

func keepRangeWide() {
	const atMost = 2
	function("keepRangeAVX512", keepRangeSignature)
	eachWidth(func(label string, width, log int) {
		lo, span := spread("lo", log, ZMM()), spread("span", log, ZMM())
		narrow(label, width, func(codes Mem) Register {
			return joined(width, func(i int, dst GPVirtual) {
				passed := K()
				[]func(...Op){VPCMPUB, VPCMPUW, VPCMPUD, VPCMPUQ}[log](U8(atMost), span, offsets(codes.Offset(64*i), lo, log, ZMM()), passed)
				KMOVQ(passed, dst)
			})
		})
	})
}

// keepRange has only signed comparisons, so it flips the sign bits first. They find
// the codes that fail.
func keepRange() {
	function("keepRangeAVX2", keepRangeSignature)
	eachWidth(func(label string, width, log int) {
		lo, span := spread("lo", log, YMM()), spread("span", log, YMM())
		signs := broadcast([]uint64{0x8080808080808080, 0x8000800080008000, 0x8000000080000000, 1 << 63}[log])
		VPXOR(signs, lo, lo)
		VPXOR(signs, span, span)
		failed := func(codes Mem) VecVirtual {
			lanes := offsets(codes, lo, log, YMM())
			[]func(...Op){VPCMPGTB, VPCMPGTW, VPCMPGTD, VPCMPGTQ}[log](span, lanes, lanes)
			return lanes
		}
		narrow(label, width, func(codes Mem) Register {
			word := joined([]int{2, 2, 8, 16}[log], func(i int, dst GPVirtual) {
				switch width {
				case 1:
					VPMOVMSKB(failed(codes.Offset(32*i)), dst.As32())
				case 2:
					packed := failed(codes.Offset(64 * i))
					VPACKSSWB(failed(codes.Offset(64*i+32)), packed, packed)
					VPERMQ(U8(0b11_01_10_00), packed, packed)
					VPMOVMSKB(packed, dst.As32())
				case 4:
					VMOVMSKPS(failed(codes.Offset(32*i)), dst.As32())
				default:
					VMOVMSKPD(failed(codes.Offset(32*i)), dst.As32())
				}
			})
			NOTQ(word)
			return word
		})
	})
}

// keepSet finds each code's byte of the set with two shuffles, one for each half of the
// set, and its bit with a third.
func keepSet() {
	function("keepSetAVX2", "func(mask []uint64, codes *byte, set *byte)")
	set, low, high := Load(Param("set"), GP64()), YMM(), YMM()
	VBROADCASTI128(Mem{Base: set}, low)
	VBROADCASTI128(Mem{Base: set, Disp: 16}, high)
	nibble, bitOf := broadcast(0x0f0f0f0f0f0f0f0f), broadcast(0x8040201008040201)
	narrow("word", 1, func(codes Mem) Register {
		return joined(2, func(i int, dst GPVirtual) {
			code, index, found, bit := YMM(), YMM(), YMM(), YMM()
			VMOVDQU(codes.Offset(32*i), code)
			VPSRLW(U8(3), code, index)
			VPAND(nibble, index, index)
			VPSHUFB(index, low, found)
			VPSHUFB(index, high, index)
			VPBLENDVB(code, index, found, found)
			VPAND(nibble, code, bit)
			VPSHUFB(bit, bitOf, bit)
			VPAND(bit, found, found)
			VPCMPEQB(bit, found, found)
			VPMOVMSKB(found, dst.As32())
		})
	})
}

// positions compresses sixteen row numbers at a time.
func positions() {
	counting := GLOBL("counting", RODATA|NOPTR)
	for i := range 16 {
		DATA(4*i, U32(i))
	}
	function("positionsAVX512", "func(dst []uint16, mask []uint64, first int) (rows, words int)")
	dst, room := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	mask, length := Load(Param("mask").Base(), GP64()), Load(Param("mask").Len(), GP64())
	numbers, sixteen, sixtyFour, rows, words := spread("first", 2, ZMM()), ZMM(), ZMM(), GP64(), GP64()
	VPADDD(counting, numbers, numbers)
	MOVQ(U32(16), rows)
	VPBROADCASTD(rows.As32(), sixteen)
	VPSLLD(U8(2), sixteen, sixtyFour)
	SUBQ(U8(64), room)
	XORQ(rows, rows)
	XORQ(words, words)

	Label("word")
	CMPQ(Mem{Base: mask, Index: words, Scale: 8}, U8(0))
	JEQ(LabelRef("next"))
	quarter := ZMM()
	VMOVDQA32(numbers, quarter)
	for i := range 4 {
		bits, chosen, packed := GP64(), K(), ZMM()
		MOVWQZX(Mem{Base: mask, Index: words, Scale: 8, Disp: 2 * i}, bits)
		KMOVW(bits.As32(), chosen)
		VMOVDQA32(quarter, packed)
		VPCOMPRESSD(quarter, chosen, packed)
		VPMOVDW(packed, packed.AsY())
		VMOVDQU(packed.AsY(), Mem{Base: dst, Index: rows, Scale: 2})
		POPCNTQ(bits, bits)
		ADDQ(bits, rows)
		VPADDD(sixteen, quarter, quarter)
	}
	Label("next")
	VPADDD(sixtyFour, numbers, numbers)
	INCQ(words)
	CMPQ(rows, room)
	JGT(LabelRef("done"))
	CMPQ(words, length)
	JLT(LabelRef("word"))
	Label("done")
	Store(rows, Return("rows"))
	Store(words, Return("words"))
	leave()
}
