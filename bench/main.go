package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"
)

// suite is a set of measurements that share a sidecar and a database.
type suite struct {
	name, title string
	run         func(*trial)
}

var suites = []suite{
	{"points", "Uniform points in 2 dimensions", pointsSuite},
	{"geonames", "The GeoNames places", geonamesSuite},
	{"globe", "Points on the globe", globeSuite},
	{"zoom", "Tiles at every zoom", globeZoomSuite},
	{"dashboard_trips", "A dashboard of generated trips", dashboardTripsSuite},
	{"dashboard_places", "A dashboard of the GeoNames places", dashboardPlacesSuite},
	{"explore", "Brushing in the explorer", exploreSuite},
	{"uniform16", "Uniform points in 16 dimensions", uniformSuite},
	{"glove", "GloVe word vectors, 100 dimensions", gloveSuite},
	{"duplicates", "Near duplicates among GloVe word vectors", duplicatesSuite},
	{"spectrum", "Vectors with a decaying spectrum, 768 dimensions", spectrumSuite},
	{"fashion", "Fashion-MNIST, 784 dimensions", fashionSuite},
	{"gaussian", "Isotropic Gaussian vectors, 768 dimensions", gaussianSuite},
	{"cosine", "Clustered vectors by cosine, 384 dimensions", cosineSuite},
	{"load", "Loading", loadSuite},
	{"growth", "Growth and memory", growthSuite},
	{"budget", "Work larger than the memory budget", budgetSuite},
	{"throughput", "Throughput", throughputSuite},
	{"hot_rows", "Hot rows", hotRowsSuite},
	{"commits", "Small commits", commitsSuite},
	{"log", "The log", logSuite},
	{"stalls", "Commits beside large work", stallsSuite},
	{"vector_append", "Adding vectors to a large index", vectorAppendSuite},
	{"shards", "The cost of each added shard", shardsSuite},
	{"follow", "Following a table", followSuite},
	{"kernels", "Kernels beside the memory's bandwidth", kernelsSuite},
}

type options struct {
	filter *regexp.Regexp
	scale  float64
	seed   uint64
	cache  string
	python string

	// For the dashboards and the embeddings.
	trips        int
	queries      *regexp.Regexp
	without      []string
	duckDBPython string
}

func main() {
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Stdout, parseFlags())
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func parseFlags() options {
	o := options{filter: regexp.MustCompile(""), queries: regexp.MustCompile("")}
	var names []string
	for _, s := range suites {
		names = append(names, s.name)
	}
	userCache, _ := os.UserCacheDir() // else the working directory
	flag.TextVar(o.filter, "run", o.filter, "run the suites that match this `regexp`: "+strings.Join(names, ", "))
	flag.Float64Var(&o.scale, "scale", 1, "multiply the number of rows; below 1, also the time given to queries")
	flag.Uint64Var(&o.seed, "seed", rand.Uint64N(1e9), "seed of the data and the queries, new for each run")
	flag.StringVar(&o.cache, "cache", filepath.Join(userCache, "pgmosaic"), "`folder` for downloaded data sets")
	flag.StringVar(&o.python, "python", "/usr/bin/python3", "the `interpreter` that has NumPy, SciPy and FAISS")
	flag.StringVar(&o.duckDBPython, "duckdb", os.Getenv("PGMOSAIC_DUCKDB_PYTHON"), "the Python `interpreter` that has DuckDB")
	flag.IntVar(&o.trips, "rows", 0, "the `number` of trips in the dashboard, in place of 10,000,000 times the scale")
	flag.TextVar(o.queries, "queries", o.queries, "run the dashboards' and the embeddings' queries whose names match this `regexp`")
	flag.Func("without", "leave this `list` out of the dashboards and the searches of long vectors: any of "+strings.Join(optionalParts, ","), o.leaveOut)
	flag.Parse()
	if flag.NArg() > 0 || o.scale <= 0 || o.trips < 0 {
		flag.Usage()
		os.Exit(2)
	}
	return o
}

func (o *options) leaveOut(list string) error {
	for part := range strings.SplitSeq(list, ",") {
		if !slices.Contains(optionalParts, part) {
			return fmt.Errorf("%q is not one of %s", part, strings.Join(optionalParts, ", "))
		}
		o.without = append(o.without, part)
	}
	return nil
}

// run goes on after a suite fails, so that one fault does not cost the whole run.
func run(ctx context.Context, out io.Writer, o options) (err error) {
	var chosen []suite
	for _, s := range suites {
		if o.filter.MatchString(s.name) {
			chosen = append(chosen, s)
		}
	}
	if len(chosen) == 0 {
		return fmt.Errorf("no suite matches %q: see -help", o.filter)
	}
	l, err := openLab(ctx, out, o)
	if err != nil {
		return err
	}
	defer l.close()

	start := time.Now()
	for _, s := range chosen {
		l.printf("## %s\n\n", s.title)
		if suiteErr := l.try(ctx, s); suiteErr != nil {
			l.printf("**Failed:** %v\n\n", suiteErr)
			err = errors.Join(err, fmt.Errorf("%s: %w", s.name, suiteErr))
		}
		if ctx.Err() != nil {
			return err
		}
	}
	l.printf("The run took %s.\n", time.Since(start).Round(time.Second))
	return err
}
