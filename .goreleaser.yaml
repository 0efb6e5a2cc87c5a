version: 2
project_name: osc

before:
  hooks:
    - go run ./cmd/internal/gendocs build/share

builds:
  - main: ./cmd/osc
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X github.com/osc/osc/cmd/internal/cli.version={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - {goos: windows, formats: [zip]}
    files:
      - LICENSE
      - README.md
      - docs
      - {src: build/share/man/*, dst: man, strip_parent: true}
      - {src: build/share/completions/*, dst: completions, strip_parent: true}

nfpms:
  # Distributions have a package "osc" already: openSUSE's build client. Under
  # that name, the next system upgrade would replace this one with it.
  - package_name: osc-login
    formats: [deb, rpm]
    conflicts: [osc]
    description: Log in to OpenStack once, for every project and every tool
    maintainer: Osc maintainers <maintainers@users.noreply.osc.example>
    homepage: https://github.com/osc/osc
    license: Apache-2.0
    section: utils
    contents:
      - {src: build/share/man/*, dst: /usr/share/man/man1/}
      - {src: build/share/completions/osc.bash, dst: /usr/share/bash-completion/completions/osc}
      - {src: build/share/completions/osc.fish, dst: /usr/share/fish/vendor_completions.d/osc.fish}
      - {src: build/share/completions/osc.zsh, dst: /usr/share/zsh/vendor-completions/_osc, packager: deb}
      - {src: build/share/completions/osc.zsh, dst: /usr/share/zsh/site-functions/_osc, packager: rpm}
      - {src: LICENSE, dst: /usr/share/doc/osc-login/copyright}

checksum:
  name_template: checksums.txt

snapshot:
  version_template: "{{ .Version }}-snapshot"
