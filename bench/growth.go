package main

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

// footprint is what one size of table costs pgmosaic.
type footprint struct {
	load, mosaic, stream             time.Duration
	loadMemory, streamMemory, onDisk int64
}

func growthSuite(t *trial) {
	rows := t.scaled(million)
	t.printf("pgmosaic alone, on 2-d points. Memory is the peak of the server's resident anonymous memory: all its heap, but not the mapped file.\n\n")
	small, large := t.measureFootprint(rows), t.measureFootprint(10*rows)
	sizes := func(title string, a, b int64) []string {
		return []string{title, mebibytes(a), mebibytes(b), ratio(b, a)}
	}
	t.printTable(
		[]string{"Rows", strconv.Itoa(rows), strconv.Itoa(10 * rows), "Growth"},
		[]string{"COPY, then the index", seconds(small.load), seconds(large.load), ratio(large.load, small.load)},
		sizes("Memory meanwhile", small.loadMemory, large.loadMemory),
		sizes("The store's file", small.onDisk, large.onDisk),
		[]string{"10 x 10 mosaic over half, median", milliseconds(small.mosaic), milliseconds(large.mosaic), ratio(large.mosaic, small.mosaic)},
		[]string{"All rows through a cursor", seconds(small.stream), seconds(large.stream), ratio(large.stream, small.stream)},
		sizes("Memory meanwhile", small.streamMemory, large.streamMemory),
	)
}

func (t *trial) measureFootprint(rows int) (f footprint) {
	t.stopSidecar()
	t.check(os.RemoveAll(t.dataDir))
	t.startSidecar()
	data := uniformPoints(t.random, 1, rows)
	t.create(t.sidecar, "points", pointColumns)
	f.loadMemory = t.peakMemory(func() {
		f.load = t.copyIn(t.sidecar, "points", data) + t.index(t.sidecar, "points", "artree", pointKey)
	})
	f.onDisk = t.storeSize()

	// A new process has none of the load's memory.
	t.stopSidecar()
	t.startSidecar()
	streamed := 0
	f.streamMemory = t.peakMemory(func() {
		t.exec(t.sidecar, "BEGIN; DECLARE everything CURSOR FOR SELECT * FROM points")
		for more := true; more; {
			batch, took := t.ask(t.sidecar, "FETCH 10000 FROM everything")
			streamed, f.stream, more = streamed+len(batch.Rows), f.stream+took, len(batch.Rows) > 0
		}
		t.exec(t.sidecar, "COMMIT")
	})
	if streamed != rows {
		t.check(fmt.Errorf("the cursor gave %d rows of %d", streamed, rows))
	}

	queries := make([]query, maxQueries)
	for i := range queries {
		queries[i] = randomBox(t.random, 2, 0.5)
	}
	f.mosaic = t.answer(t.sidecar, "points", mosaicSQL, queries[:warmUpQueries], queries[warmUpQueries:]).times.median()
	return f
}
