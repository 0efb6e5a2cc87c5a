GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GORELEASER := github.com/goreleaser/goreleaser/v2@v2.17.0

BUILD := CGO_ENABLED=0 go build -trimpath -ldflags='-s -w'
# ./... leaves out the Go code under testdata.
PACKAGES := ./... $(filter-out ./testdata/tfprobe/%,$(sort $(dir $(wildcard ./testdata/*/*.go ./testdata/*/*/*.go))))
FUZZTIME := 30s
RACE := -race
CROSS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

.PHONY: build demo test lint apidiff cross bench fuzz docs snapshot

build:
	$(BUILD) -o bin/ ./cmd/osc

demo: build
	@go run ./testdata/demo bin/osc

# One package at a time, because tests count the requests that the lab sees. Vetting is left to lint.
test:
	testdata/lab/with-lab go test $(RACE) -vet=off -count=1 -p 1 -timeout 60m ./... ./testdata/standin

lint:
	go vet $(PACKAGES)
	go vet -C testdata/tfprobe ./...
	GOOS=windows go vet -trimpath ./... ./testdata/windows
	go run $(GOLANGCI_LINT) run $(PACKAGES)
	cd testdata/tfprobe && go run $(GOLANGCI_LINT) run ./...

apidiff:
	testdata/released/apidiff

cross:
	set -e; for target in $(CROSS); do \
		GOOS=$${target%/*} GOARCH=$${target#*/} $(BUILD) -o build/cross/$$target/ ./cmd/osc; done

bench:
	$(BUILD) -o build/bench/ ./cmd/osc ./testdata/gophercloud ./testdata/bench ./testdata/bench/empty ./testdata/bench/linked
	testdata/released/checkout build/.release
	(cd build/.release && $(BUILD) -o ../bench/released ./cmd/osc) && rm -r build/.release
	@testdata/lab/lab possible || { echo "The benchmark needs the real Keystone, and so root on Debian 12."; exit 1; }
	OSC_LAB_SETTINGS=stock testdata/lab/with-lab sh -c 'testdata/lab/with-keyring build/bench/bench build/bench "$$OSC_LAB"'

fuzz:
	set -e; for package in ./cloudconfig ./cache ./cmd/internal/openrc ./cmd/internal/cloudsfile ./plugins/internal/saml ./plugins/internal/websso ./plugins/internal/external; do \
		go test -run '^$$' -fuzz . -fuzztime $(FUZZTIME) $$package; done

docs:
	go run ./cmd/internal/gendocs

snapshot:
	go run $(GORELEASER) release --snapshot --clean
