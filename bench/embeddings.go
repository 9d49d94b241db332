package main

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

// fillVectors gives pgmosaic the indexed table vectors, and PostgreSQL the bare
// table if it has pgvector. The tags are integer columns of random values.
func (t *trial) fillVectors(data vectors, operatorClass string, tags ...tag) {
	columns, seed := fmt.Sprintf("e vector(%d)", data.dims), t.random.Uint64()
	for _, tag := range tags {
		columns += ", " + tag.column + " int"
	}
	t.create(t.sidecar, "vectors", columns)
	t.copyVectors(t.sidecar, data, seed, tags)
	t.index(t.sidecar, "vectors", "aba", "(e "+operatorClass+")")
	if t.pgvector && t.includes(partPostgres) {
		t.create(t.postgres, "vectors", columns)
		// A scan is several times slower when long vectors are stored out of line.
		t.exec(t.postgres, "ALTER TABLE vectors ALTER e SET STORAGE PLAIN")
		t.copyVectors(t.postgres, data, seed, tags)
	}
}

// tag is a column whose values are drawn evenly from so many.
type tag struct {
	column string
	values int
}

// copyVectors streams the rows of the table vectors in COPY's binary format.
func (t *trial) copyVectors(conn *pgx.Conn, data vectors, seed uint64, tags []tag) {
	if t.err != nil {
		return
	}
	reader, writer := io.Pipe()
	defer reader.Close()
	go func() { writer.CloseWithError(data.writeBinary(writer, rand.New(rand.NewPCG(seed, 0)), tags)) }()
	_, err := conn.PgConn().CopyFrom(t.ctx, reader, "COPY vectors FROM STDIN (FORMAT binary)")
	t.check(err)
}

// embeddings is a nearest-neighbour workload in hundreds of dimensions.
type embeddings struct {
	data   vectors
	tags   []tag
	next   func() query
	cosine bool
	hnsw   bool
}

// efSearches are pgvector's default, and two settings that miss fewer rows.
var efSearches = []int{40, 200, 800}

// raceEmbeddings loads the vectors, and returns pgmosaic's median for the 10 nearest.
func (t *trial) raceEmbeddings(e embeddings) time.Duration {
	operator, class := "<->", "vector_l2_ops"
	if e.cosine {
		operator, class = "<=>", "vector_cosine_ops"
	}
	t.fillVectors(e.data, class, e.tags...)
	if e.hnsw = e.hnsw && t.includes(partHNSW) && t.includes(partPostgres); e.hnsw && t.pgvector {
		t.index(t.postgres, "vectors", "hnsw", "(e "+class+")")
	}
	t.settle()
	// PostgreSQL's scans read its whole table into memory too.
	t.prewarmSidecar()
	t.exec(t.sidecar, "SELECT max(vector_dims(e)) FROM vectors")
	a := approach{"vectors", "aba", vectorNearestSQL(operator)}
	contenders := t.exactSearches(a)
	if t.includes(partFDW) {
		contenders = append(contenders, t.withPgvector(t.viaFDW("pgmosaic", a)))
	}
	if t.includes(partPause) {
		contenders = append(contenders, t.rested("pgmosaic", a))
	}
	for _, ef := range efSearches {
		if e.hnsw {
			contenders = append(contenders, t.withPgvector(t.hnsw(a, ef)))
		}
	}
	return t.raceIfChosen(maxQueries, "10 nearest", e.next, append(contenders, t.library(faissFlat, e.data, search{K: neighbours, Cosine: e.cosine}))...)
}

// raceIfChosen is raceOver, unless -queries leaves the title out.
func (t *trial) raceIfChosen(count int, title string, next func() query, contenders ...contender) time.Duration {
	if !t.queries.MatchString(title) {
		return 0
	}
	return t.raceOver(count, title, next, contenders...)
}

// exactSearches returns pgmosaic, and pgvector's scan.
func (t *trial) exactSearches(a approach) []contender {
	contenders := []contender{t.direct("pgmosaic", a)}
	if t.includes(partPostgres) {
		contenders = append(contenders, t.withPgvector(t.local("pgvector", a.by(""))))
	}
	return contenders
}

func (t *trial) hnsw(a approach, efSearch int) contender {
	c := t.local("pgvector", a.by("hnsw"))
	answer := c.answer
	c.name += fmt.Sprint(", ef_search ", efSearch)
	c.answer = func(warmUp, queries []query) outcome {
		t.exec(t.postgres, fmt.Sprint("SET hnsw.ef_search = ", efSearch))
		return answer(warmUp, queries)
	}
	return c
}

// raceTogether asks for the nearest to each of several vectors by cosine, in one statement.
func (t *trial) raceTogether(e embeddings, count int) {
	next := func() (all query) {
		for range count {
			all = append(all, e.next()...)
		}
		return all
	}
	a := approach{"vectors", "aba", func(table string, all query) string {
		values := joinEach(count, ", ", func(i int) string {
			return fmt.Sprintf("(%d, '%s'::vector)", i, asVector.format(all[i*e.data.dims:][:e.data.dims]))
		})
		return fmt.Sprintf("SELECT q.n::bigint * %d + near.id FROM (VALUES %s) q (n, e), LATERAL (SELECT id FROM %s v ORDER BY v.e <=> q.e LIMIT %d) near",
			e.data.count(), values, table, neighbours)
	}}
	t.raceIfChosen(longQueries, fmt.Sprintf("%d queries in one statement", count), next,
		t.direct("pgmosaic", a), t.library(matrixProduct, e.data, search{K: neighbours, Cosine: true}))
}

// longQueries is how many are asked of a kind that takes a library a second or so.
const longQueries = 5

// spectrumSuite has the falling variances of a text embedding, but no clusters to help a search.
func spectrumSuite(t *trial) {
	const dims = 768
	next := func() query {
		q := t.gaussian(dims)
		for i := range q {
			q[i] /= math.Sqrt(float64(i + 1))
		}
		return q
	}
	e := embeddings{data: collect(t.scaled(million), next), next: next, cosine: true}
	t.printf("%d Gaussian rows, by cosine. The variance of the i'th dimension is 1/i.\n\n", e.data.count())
	if median := t.raceEmbeddings(e); median > 0 {
		// All but a row's id and its fine codes is scanned.
		size := t.askNumber(t.sidecar, "SELECT pg_relation_size('vectors_aba')")
		speed := float64(size-int64(e.data.count())*(16+dims)) / float64(median.Nanoseconds())
		t.printf("The index takes %s, and the table %s. A query scans %s GB/s, or %s%% of the memory's bandwidth.\n\n", mebibytes(size),
			mebibytes(t.askNumber(t.sidecar, "SELECT pg_relation_size('vectors')")), figure(speed), figure(100*speed/t.memoryBandwidth()))
	}
	t.raceTogether(e, 100)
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
