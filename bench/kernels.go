package main

import (
	"bytes"
	"encoding/binary"
	"math"
	"runtime"
	"slices"
	"time"

	"pgmosaic/indexes/kernel"
)

// kernelsSuite runs each kernel on one core over leaf-sized blocks, from a buffer
// that the caches cannot hold and from one that they can.
func kernelsSuite(t *trial) {
	const (
		dims, rows = 16, 256
		blockSize  = dims * rows * 8
		vectorSize = 1024 * 4
	)
	// Each eight bytes are a float64 between 0 and 1, or two finite float32s.
	block := make([]byte, 0, blockSize)
	for len(block) < blockSize {
		half := uint64(math.Float32bits(0.5 + t.random.Float32()/2))
		block = binary.LittleEndian.AppendUint64(block, (half<<32|half)&^0x8080_8080_8080_8080)
	}
	buffer := bytes.Repeat(block, t.scaled(1<<30/blockSize))

	var mask kernel.Mask
	distances, low, high := make([]float64, rows), make([]float64, dims), slices.Repeat([]float64{1}, dims)
	sums, widths := make([]float32, blockSize/dims), slices.Repeat([]float32{1}, dims)
	eachVector := func(distance func(a, b []byte) float32) func([]byte) {
		return func(data []byte) {
			for vector := range slices.Chunk(data, vectorSize) {
				distance(vector, block[:vectorSize])
			}
		}
	}
	kernels := []struct {
		name string
		run  func(block []byte)
	}{
		{"Reading alone (bytes.IndexByte)", readAlone},
		{"Box test, 16 float64 columns", func(data []byte) {
			mask = mask.Filled(rows)
			columns := kernel.Columns{Data: data, Rows: rows}
			kernel.KeepOverlapping(mask, columns, columns, low, high)
		}},
		{"Distances, 16 float64 columns", func(data []byte) {
			columns := kernel.Columns{Data: data, Rows: rows}
			kernel.Distances(distances, kernel.SumOfSquares, columns, columns, high, high)
		}},
		{"Sum of float64", func(data []byte) {
			mask = mask.Filled(blockSize / 8)
			kernel.SumFloat64(data, mask)
		}},
		{"Distances, 16 columns of one-byte codes", func(data []byte) {
			kernel.CodeSums(sums, kernel.SumOfSquares, data, widths, widths)
		}},
		{"Euclidean distance, float32 vectors", eachVector(kernel.SquaredL2Float32)},
		{"Inner product, float32 vectors", eachVector(kernel.DotFloat32)},
	}

	table := [][]string{{"One core, GB/s", "From cache", "From memory", "Share of the bandwidth"}}
	var bandwidth float64
	for i, k := range kernels {
		cached, uncached := t.speed(block, blockSize, k.run), t.speed(buffer, blockSize, k.run)
		if i == 0 {
			bandwidth = uncached
		}
		table = append(table, []string{k.name, figure(cached), figure(uncached), figure(100*uncached/bandwidth) + "%"})
	}
	t.printTable(table...)
}

// readAlone reads all of data, which must hold no 0xff.
func readAlone(data []byte) { _ = bytes.IndexByte(data, 0xff) }

// memoryBandwidth is in gigabytes a second, with every core reading a buffer of its own.
func (t *trial) memoryBandwidth() (total float64) {
	const blockSize = 32 << 10
	buffers := make([][]byte, runtime.NumCPU())
	for i := range buffers {
		buffers[i] = bytes.Repeat([]byte{1}, blockSize*t.scaled(1<<30/blockSize/len(buffers)))
	}
	speeds := make(chan float64)
	for _, buffer := range buffers {
		go func() { speeds <- t.speed(buffer, blockSize, readAlone) }()
	}
	for range buffers {
		total += <-speeds
	}
	return total
}

// speed is in gigabytes a second.
func (t *trial) speed(buffer []byte, blockSize int, run func(block []byte)) float64 {
	const blocksPerReading = 1024 // of the clock
	start, blocks := time.Now(), 0
	for ; blocks == 0 || blocks%blocksPerReading != 0 || time.Since(start) < t.budget()/4; blocks++ {
		run(buffer[blocks*blockSize%len(buffer):][:blockSize])
	}
	return float64(blocks*blockSize) / float64(time.Since(start).Nanoseconds())
}
