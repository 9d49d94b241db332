GO ?= go
LINT_VERSION := v2.15.0

# Tools and data sets are kept outside the work tree.
CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/pgmosaic
LINT_DIR := $(CACHE)/golangci-lint-$(LINT_VERSION)
GOLANGCI_LINT := $(LINT_DIR)/golangci-lint

# Runs a command with PostgreSQL's binaries at hand, installing them if need be.
WITH_POSTGRES := scripts/with-postgres '$(CACHE)'

.PHONY: build test race arm64 plans lint linter demo bench dist generate clean

build:
	$(GO) build -o bin/pgmosaic ./cmd/pgmosaic

# For example: make test PKG=./e2e TESTFLAGS='-run Attach'
PKG ?= ./...
test:
	@$(WITH_POSTGRES) $(GO) test $(TESTFLAGS) $(PKG)

# Runs the packages with concurrent code under the race detector, and e2e's
# concurrent tests against a server built with it. Unoptimised, the parser's C
# compiles much sooner.
RACE_PKG ?= ./bolt ./pgwire ./.../parallel ./internal/lru ./internal/storage/table ./internal/server/...
RACE_E2E ?= Concurrent|Cancel|Shutdown|Monitoring|PgxPool|SubscriptionLifeCycle|RemoteApply|FollowRandomChanges
# These are slow, and cover no more of the concurrent code.
RACE_SKIP ?= PowerLoss|DamageIsNeverRead|BucketAgainstModel|SteadyUpdates|EveryFamilyGives|PatchThatOutgrows
race: export CGO_CFLAGS = -O0
race:
	@$(WITH_POSTGRES) $(GO) test -race $(TESTFLAGS) -skip '$(RACE_SKIP)' $(RACE_PKG)
	@$(WITH_POSTGRES) $(GO) test -race $(TESTFLAGS) ./e2e -run '$(RACE_E2E)'

# Runs the tests of what needs no C compiler on an emulated arm64.
ARM64_PKG ?= ./bolt ./indexes/... ./internal/storage/... ./migrations
arm64:
	@scripts/install-packages qemu-user
	GOOS=linux GOARCH=arm64 CGO_ENABLED=0 $(GO) test -exec qemu-aarch64 -timeout 1h $(TESTFLAGS) $(ARM64_PKG)

# Rewrites the planner's golden files. Review the result with git diff.
plans:
	$(GO) test ./internal/sql/plan -run GoldenPlans -update

# Installs at once what the tests would as they come to it.
.PHONY: packages
packages:
	@$(WITH_POSTGRES) scripts/install-packages chromium qemu-user

linter: $(GOLANGCI_LINT)

lint: linter
	$(GO) vet ./...
	$(GOLANGCI_LINT) run ./...
	cd clients && $(GO) vet -tags registries ./... && $(GOLANGCI_LINT) run --build-tags registries ./...

$(LINT_DIR)/golangci-lint:
	GOBIN='$(LINT_DIR)' $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

demo: build
	@bin/pgmosaic demo

# The benchmark leaves out the peers that are missing. For example: make bench BENCHFLAGS='-run dashboard'
bench:
	@scripts/install-packages chromium python3-scipy python3-faiss libopenblas0-pthread dataset-fashion-mnist
	@scripts/with-duckdb '$(CACHE)' $(WITH_POSTGRES) $(GO) run ./bench -cache '$(CACHE)' $(BENCHFLAGS)

# Writes dist/pgmosaic-VERSION-OS-ARCH.tar.gz.
DISTFLAGS ?= -trimpath
dist:
	@GO='$(GO)' scripts/dist $(DISTFLAGS)

generate:
	$(GO) generate ./...

clean:
	rm -rf bin dist

# Kills the server under load 500 times; make test does it 20 times.
.PHONY: crash
crash:
	@$(WITH_POSTGRES) $(GO) test ./e2e -run KilledServer -v -timeout 1h -crashes 500

# Runs every fuzz target. For example: make fuzz FUZZ=internal/types FUZZTIME=10s
.PHONY: fuzz
FUZZTIME ?= 3m
fuzz:
	@GO='$(GO)' $(WITH_POSTGRES) scripts/fuzz '$(FUZZTIME)' '$(FUZZ)'

# Repeats the papers' experiments. For example: make papers PAPERSFLAGS='-run artree'
.PHONY: papers
papers:
	$(GO) run ./bench/papers -plots docs/plots $(PAPERSFLAGS)

# Compares generated statements with PostgreSQL, with PostGIS, and then with pgvector, which micromamba fetches.
.PHONY: differential
SEED ?= 1
ROUNDS ?= 40
DIFFERENTIAL = $(GO) test ./e2e -run Differential -timeout 2h $(TESTFLAGS) -differential.rounds $(ROUNDS) -differential.seed $(SEED)
differential:
	@$(WITH_POSTGRES) $(DIFFERENTIAL)
	@$(WITH_POSTGRES) $(GO) test ./e2e -run AgreesWithPostGIS -timeout 2h $(TESTFLAGS) -globe.rounds $(ROUNDS) -globe.seed $(SEED)
	@scripts/with-postgres-major --with pgvector 18 $(DIFFERENTIAL) -differential.pgvector

# Runs the postgres_fdw suite from other major versions, which micromamba fetches.
.PHONY: fdw
MAJORS ?= 14 18
fdw:
	@set -e; for major in $(MAJORS); do \
		scripts/with-postgres-major $$major $(GO) test ./e2e -count=1 -run '^Test(FDW|Pushdown)' $(TESTFLAGS); \
	done

# Opens 10,000 images of what a power cut could leave; make test opens 200.
.PHONY: powerloss
powerloss:
	$(GO) test ./internal/storage/table -run PowerLoss -v -timeout 2h -images 10000

# Runs the tests of following, the seeded one for longer, from PostgreSQL 14 and 18. It leaves out
# that of PostGIS, and for 14 those that need column lists, row filters or ICU.
.PHONY: follow
FOLLOW_ROUNDS ?= 150
FOLLOW = $(GO) test ./e2e -count=1 -timeout 1h -run 'Follow|Subscription|Verify' $(TESTFLAGS) -follow.rounds $(FOLLOW_ROUNDS) -follow.seed $(SEED)
follow:
	@scripts/with-postgres-major 14 $(FOLLOW) -skip 'ColumnList|UnfollowCommands|WhatToFix|SeveralSidecars|Shards|GivesWay|SortsOtherwise|PostGIS'
	@scripts/with-postgres-major --with pgvector 18 $(FOLLOW) -skip PostGIS

# Tests the Go clients, whose dependencies are in a module of their own.
.PHONY: go-clients clients
go-clients:
	@$(WITH_POSTGRES) $(GO) -C clients test $(TESTFLAGS) .

# Adds the programs in other languages, and the dumps, beside PostgreSQL 18 with pgvector.
WITH_CLIENTS := scripts/with-clients '$(CACHE)' scripts/with-postgres-major --with pgvector 18
clients:
	@$(WITH_CLIENTS) sh -c "$(GO) -C clients test -count=1 -tags registries $(TESTFLAGS) . && $(GO) test ./e2e -count=1 -run TestDump"
