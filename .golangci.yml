version: "2"

run:
  tests: true

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - asciicheck
    - bidichk
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - gocognit
    - godox
    - intrange
    - misspell
    - nilerr
    - nilnesserr
    - nolintlint
    - reassign
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    depguard:
      rules:
        # Imports run cli → server → sql → storage → indexes → bolt.
        bolt:
          files: ["**/bolt/**"]
          list-mode: lax
          allow: [pgmosaic/bolt, pgmosaic/internal/sys/disk]
          deny:
            - {pkg: pgmosaic/, desc: bolt imports only the calls to the disk}
        bbolt:
          files: ["!**/bolt/**"]
          deny:
            - {pkg: go.etcd.io/bbolt, desc: go through pgmosaic/bolt}
        indexes:
          files: ["**/indexes/**"]
          list-mode: lax
          allow: [pgmosaic/bolt, pgmosaic/indexes, pgmosaic/internal/sys/parallel]
          deny:
            - {pkg: pgmosaic/, desc: indexes import only bolt and the pool of workers}
            - {pkg: github.com/pganalyze/, desc: indexes know no SQL}
            - {pkg: github.com/jackc/, desc: indexes know no protocol}
        pgwire:
          files: ["**/pgwire/**"]
          list-mode: lax
          allow: [pgmosaic/pgwire, pgmosaic/internal/sqlerr, pgmosaic/internal/testutil]
          deny:
            - {pkg: pgmosaic/, desc: pgwire reaches the engine through its own interfaces}
            - {pkg: github.com/pganalyze/, desc: pgwire knows no SQL}
        storage:
          files: ["**/internal/storage/**", "**/internal/types/**"]
          deny:
            - {pkg: pgmosaic/internal/sql/, desc: storage knows no statements}
        engine:
          files: ["**/internal/sql/**", "**/internal/storage/**", "**/internal/types/**"]
          deny:
            - {pkg: pgmosaic/internal/server, desc: the engine knows no sessions}
            - {pkg: pgmosaic/pgwire, desc: the engine knows no protocol}
        server:
          files: ["**/internal/**", "!**/internal/cli/**"]
          deny:
            - {pkg: pgmosaic/internal/cli/, desc: only the commands import their own parts}
        # Within sql, a query flows parse → bind → plan → exec.
        before-planning:
          files: ["**/sql/{parse,bind,logical,expr,eval}/**", "!$test"]
          deny:
            - {pkg: pgmosaic/internal/sql/plan, desc: a query flows one way}
            - {pkg: pgmosaic/internal/sql/exec, desc: a query flows one way}
            - {pkg: pgmosaic/internal/sql/pgcatalog, desc: the system catalogs are handed in}
            - {pkg: pgmosaic/internal/storage/table, desc: binding reads only definitions}
        after-binding:
          files: ["**/sql/{plan,exec,explain}/**", "!$test"]
          deny:
            - {pkg: github.com/pganalyze/, desc: a query flows one way}
            - {pkg: pgmosaic/internal/sql/parse, desc: a query flows one way}
            - {pkg: pgmosaic/internal/sql/bind, desc: a query flows one way}
            - {pkg: pgmosaic/internal/sql/pgcatalog, desc: the system catalogs are handed in}
        product:
          files: ["**/internal/**", "**/cmd/**", "**/fdw/**", "!**/internal/testutil/**", "!$test"]
          deny:
            - {pkg: pgmosaic/internal/testutil, desc: only tests and benchmarks use it}
        test-only-modules:
          files: ["!$test"]
          deny:
            - pkg: github.com/jackc/pgproto3/v2
              desc: end-of-life; only an independent client for tests
    errcheck:
      exclude-functions:
        - pgmosaic/e2e.refusal
        - (*github.com/jackc/pgx/v5.Conn).Close
        - (*github.com/jackc/pgx/v5/pgconn.PgConn).Close
    gocognit:
      min-complexity: 40
    govet:
      enable: [nilness, unusedwrite]
    misspell:
      ignore-rules: [taht] # Tahiti's time zone
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-keys-type
        - name: dot-imports
        - name: early-return
        - name: error-return
        - name: errorf
        - name: increment-decrement
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: unreachable-code
        - name: var-declaration
  exclusions:
    generated: strict
    presets: [std-error-handling] # Close, Flush and printing

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [pgmosaic]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
