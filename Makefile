GO ?= go
LINT_VERSION := v2.15.0

# Tools and data sets are kept outside the work tree.
CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/pgmosaic
LINT_DIR := $(CACHE)/golangci-lint-$(LINT_VERSION)
LINT ?= $(LINT_DIR)/golangci-lint

# Runs a command with PostgreSQL's binaries at hand, installing them if need be.
WITH_POSTGRES := scripts/with-postgres '$(CACHE)'

.PHONY: build test lint demo bench generate clean

build:
	$(GO) build -o bin/pgmosaic ./cmd/pgmosaic

# For example: make test PKG=./e2e TESTFLAGS='-run Attach'
PKG ?= ./...
test:
	@$(WITH_POSTGRES) $(GO) test $(TESTFLAGS) $(PKG)

lint: $(LINT)
	$(GO) vet ./...
	$(LINT) run ./...

$(LINT_DIR)/golangci-lint:
	GOBIN='$(LINT_DIR)' $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

demo: build
	@bin/pgmosaic demo

# For example: make bench BENCHFLAGS='-run mosaic'
bench:
	@$(WITH_POSTGRES) $(GO) run ./bench -cache '$(CACHE)' $(BENCHFLAGS)

generate:
	$(GO) generate ./...

clean:
	rm -rf bin
