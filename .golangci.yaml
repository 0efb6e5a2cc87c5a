version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - gosec
    - misspell
    - nilnesserr
    - noctx
    - nolintlint
    - predeclared
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    errcheck:
      exclude-functions: [(io.Closer).Close, (*os.File).Close, (*net/http.Server).Close, (*github.com/gofrs/flock.Flock).Close, os.RemoveAll]
    gosec:
      # Reading the files, running the programs and calling the servers that the user names is osc's job.
      excludes: [G204, G304, G702, G703, G704]
  exclusions:
    rules:
      # Tests hold made-up credentials, and open up files and servers on purpose.
      - path: _test\.go|^testdata/
        linters: [gosec]
      # The helper that makes the tests' requests reads and closes each body.
      - path: _test\.go
        linters: [bodyclose]
      # These methods are documented once, on the interfaces that they implement.
      - linters: [revive]
        text: 'exported method \w+\.(Describe|Login|Logout|Factor|Identify|Carry) '
      # A command's help is its documentation.
      - path: ^cmd/internal/commands/
        linters: [revive]
        text: 'exported method Group\.\w+Command '
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/osc/osc]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
