# Builds the three commands for each system, with their manual pages.
version: 2
project_name: oxmsg

before:
  hooks:
    - scripts/manpages man

builds:
  - &command
    id: msg2eml
    binary: msg2eml
    main: ./cmd/msg2eml
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    ldflags: [-s -w]
    goos: [linux, windows, darwin]
    goarch: [amd64, arm64]
    mod_timestamp: "{{ .CommitTimestamp }}"
  - <<: *command
    id: eml2msg
    binary: eml2msg
    main: ./cmd/eml2msg
  - <<: *command
    id: msgtool
    binary: msgtool
    main: ./cmd/msgtool

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    files: [LICENSE, README.md, docs/*, man/*]

checksum:
  name_template: checksums.txt
