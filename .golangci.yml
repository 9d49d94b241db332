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
        only-bolt-imports-bbolt:
          files: ["!**/bolt/*.go", "!**/bolt/**/*.go"]
          deny:
            - pkg: go.etcd.io/bbolt
              desc: go through pgmosaic/bolt
        bolt-is-the-bottom:
          files: ["**/bolt/*.go", "**/bolt/**/*.go"]
          list-mode: lax
          allow: [pgmosaic/bolt]
          deny:
            - pkg: pgmosaic/
              desc: bolt imports nothing else of the project
        indexes-know-no-sql:
          files: ["**/indexes/*.go", "**/indexes/**/*.go"]
          list-mode: lax
          allow: [pgmosaic/bolt, pgmosaic/indexes]
          deny:
            - pkg: pgmosaic/
              desc: indexes import only bolt
            - pkg: github.com/pganalyze/
              desc: indexes know no SQL
            - pkg: github.com/jackc/
              desc: indexes know no protocol
        pgwire-knows-no-sql:
          files: ["**/pgwire/*.go", "**/pgwire/**/*.go"]
          list-mode: lax
          allow: [pgmosaic/pgwire, pgmosaic/internal/sqlerr, pgmosaic/internal/pgtest]
          deny:
            - pkg: pgmosaic/
              desc: pgwire reaches the engine through its own interfaces
            - pkg: github.com/pganalyze/
              desc: pgwire knows no SQL
        tables-know-no-statements:
          files: ["**/internal/table/*.go", "**/internal/heap/*.go", "**/internal/btree/*.go", "**/internal/spatial/*.go", "**/internal/pending/*.go", "**/internal/indexkey/*.go", "**/internal/row/*.go", "**/internal/catalog/*.go", "!$test"]
          deny:
            - {pkg: pgmosaic/internal/parse, desc: tables know no statements}
            - {pkg: pgmosaic/internal/expr, desc: tables know no statements}
            - {pkg: pgmosaic/internal/query, desc: tables know no statements}
            - {pkg: pgmosaic/internal/pgcatalog, desc: tables know no statements}
        binding-comes-before-planning:
          files: ["**/internal/parse/*.go", "**/internal/bind/*.go", "**/internal/query/*.go", "**/internal/expr/*.go", "**/internal/eval/*.go", "!$test"]
          deny:
            - {pkg: pgmosaic/internal/access, desc: a query flows one way}
            - {pkg: pgmosaic/internal/plan, desc: a query flows one way}
            - {pkg: pgmosaic/internal/exec, desc: a query flows one way}
        planning-comes-after-binding:
          files: ["**/internal/access/*.go", "**/internal/plan/*.go", "**/internal/exec/*.go", "**/internal/explain/*.go", "!$test"]
          deny:
            - {pkg: github.com/pganalyze/pg_query_go, desc: a query flows one way}
            - {pkg: pgmosaic/internal/parse, desc: a query flows one way}
            - {pkg: pgmosaic/internal/bind, desc: a query flows one way}
        only-sessions-know-the-protocol:
          files: ["**/internal/**/*.go", "!**/internal/session/*.go", "!**/internal/server/*.go", "!**/internal/roles/*.go", "!$test"]
          deny:
            - {pkg: pgmosaic/pgwire, desc: the engine knows no protocol}
            - {pkg: pgmosaic/internal/session, desc: a query flows one way}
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
