version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errname
    - errorlint
    - gocritic
    - nilerr
    - nilnil
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        # The result of closing what was only read tells nothing; writers check theirs.
        - (io.Closer).Close
        - (net.Conn).Close
        - (*os.File).Close
        - fmt.Fprintf
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # The shared helpers read better without a qualifier.
      - path: _test\.go$
        source: '\. "github.com/swarmsdk/swarm/internal/testkit"'
        linters: [revive, staticcheck]

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
