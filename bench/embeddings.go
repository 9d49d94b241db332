package main

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
)

// fillVectors gives pgmosaic the indexed table vectors, and PostgreSQL the bare
// table if it has pgvector.
func (t *trial) fillVectors(data vectors, operatorClass string) {
	column, rows := fmt.Sprintf("e vector(%d)", data.dims), data.rows(asVector)
	t.create(t.sidecar, "vectors", column)
	t.copyIn(t.sidecar, "vectors", rows)
	t.index(t.sidecar, "vectors", "aba", "(e "+operatorClass+")")
	if t.pgvector {
		t.create(t.postgres, "vectors", column)
		// A scan is several times slower when long vectors are stored out of line.
		t.exec(t.postgres, "ALTER TABLE vectors ALTER e SET STORAGE PLAIN")
		t.copyIn(t.postgres, "vectors", rows)
	}
}

// embeddings is a nearest-neighbour workload in hundreds of dimensions.
type embeddings struct {
	data   vectors
	next   func() query
	cosine bool
	hnsw   bool
}

func (t *trial) raceEmbeddings(e embeddings) {
	operator, class := "<->", "vector_l2_ops"
	if e.cosine {
		operator, class = "<=>", "vector_cosine_ops"
	}
	t.fillVectors(e.data, class)
	if e.hnsw && t.pgvector {
		t.index(t.postgres, "vectors", "hnsw", "(e "+class+")")
	}
	t.settle()

	a := approach{"vectors", "aba", vectorNearestSQL(operator)}
	contenders := []contender{
		t.direct("pgmosaic", a), t.withPgvector(t.viaFDW("pgmosaic", a)), t.rested("pgmosaic", a),
		t.withPgvector(t.local("pgvector", a.by(""))),
	}
	if e.hnsw {
		contenders = append(contenders, t.withPgvector(t.local("pgvector", a.by("hnsw"))))
	}
	t.race("10 nearest", e.next, append(contenders, t.library(faissFlat, e.data, search{K: neighbours, Cosine: e.cosine}))...)
}

// Debian's package dataset-fashion-mnist holds Zalando's images (MIT licence).
const (
	fashionDir    = "/usr/share/datasets/fashion-mnist"
	fashionPixels = 28 * 28
)

func fashionSuite(t *trial) {
	train, err := readImages("train-images-idx3-ubyte.gz")
	if errors.Is(err, fs.ErrNotExist) {
		t.printf("Left out: Debian's package dataset-fashion-mnist is not installed.\n\n")
		return
	}
	test, testErr := readImages("t10k-images-idx3-ubyte.gz")
	if !t.check(errors.Join(err, testErr)) {
		return
	}
	t.random.Shuffle(len(test), func(i, j int) { test[i], test[j] = test[j], test[i] })
	data := collect(min(t.scaled(len(train)), len(train)), inTurn(train))
	t.printf("%d training images, queried with test images.\n\n", data.count())
	t.raceEmbeddings(embeddings{data: data, next: inTurn(test), hnsw: true})
}

// readImages reads an IDX file of 28 x 28 images.
func readImages(name string) ([][]byte, error) {
	const headerSize = 16
	file, err := os.Open(filepath.Join(fashionDir, name))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(unzipped)
	if err != nil {
		return nil, err
	}
	if len(content)%fashionPixels != headerSize {
		return nil, fmt.Errorf("%s does not hold whole images", name)
	}
	return slices.Collect(slices.Chunk(content[headerSize:], fashionPixels)), nil
}

func inTurn(images [][]byte) func() query {
	return func() query {
		q := make(query, fashionPixels)
		for i, pixel := range images[0] {
			q[i] = float64(pixel)
		}
		images = images[1:]
		return q
	}
}

func (t *trial) gaussian(dims int) query {
	q := make(query, dims)
	for i := range q {
		q[i] = t.random.NormFloat64()
	}
	return q
}

func gaussianSuite(t *trial) {
	next := func() query { return t.gaussian(768) }
	data := collect(t.scaled(50_000), next)
	t.printf("%d rows. No index can prune here: all distances are nearly alike.\n\n", data.count())
	t.raceEmbeddings(embeddings{data: data, next: next})
}

func cosineSuite(t *trial) {
	const dims, clusters, spread = 384, 200, 0.6
	centres := make([]query, clusters)
	for i := range centres {
		centres[i] = t.gaussian(dims)
	}
	next := func() query {
		q, length := t.gaussian(dims), math.Exp(0.3*t.random.NormFloat64())
		for i, centre := range centres[t.random.IntN(clusters)] {
			q[i] = length * (centre + spread*q[i])
		}
		return q
	}
	data := collect(t.scaled(50_000), next)
	t.printf("%d rows of various lengths in %d Gaussian clusters, each %v times as wide as their centres are spread.\n\n", data.count(), clusters, spread)
	t.raceEmbeddings(embeddings{data: data, next: next, cosine: true, hnsw: true})
}
