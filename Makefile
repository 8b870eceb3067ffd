GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty)
PLATFORMS := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
# Tests that need more than an engine, or more than minutes, are behind these tags.
TAGS := targets,soak

.PHONY: test test-race test-targets soak lint images reference zoo bench nightly regressions hunt examples dist

# The packages that mostly wait on containers start first, beside those that need the processor.
test:
	$(GO) test -p 3 -timeout 20m ./internal/e2e ./target/refdb ./...
	cd examples/own-system && $(GO) test ./...
	cd examples/hashicorp-raft && $(GO) test ./...
	@$(GO) test -count 1 -v -run '^TestAnEngineAnswers$$' ./harness/internal/docker | grep -q -e '--- PASS' || \
		echo 'No Docker engine answers, so the container tests were skipped.'

test-race:
	$(GO) test -race -p 1 -timeout 60m ./...

# The instrumented builds go by themselves, since a compiler beside a cluster makes its hooks time out.
test-targets: images
	$(GO) test -count 1 -timeout 60m -parallel 3 -tags targets -run 'RealDatabases|Deliberate|Elsewhere' ./internal/e2e $(ARGS)
	$(GO) test -count 1 -timeout 60m -tags targets -run Inside ./internal/e2e $(ARGS)
	$(GO) test -count 1 -tags targets -run Postgres ./harness/internal/docker

soak:
	$(GO) test -count 1 -v -timeout 30m -tags soak -run MemoryStaysFlat ./internal/e2e

# The pattern ./... leaves out the examples' modules, and the programs under testdata.
lint:
	GOWORK=$(CURDIR)/internal/lintrules/lint.work golangci-lint run --build-tags $(TAGS) ./... ./examples/own-system/... ./examples/hashicorp-raft/...
	golangci-lint run --enable-only gocritic $$(find . -path '*/testdata/*.go' -exec dirname {} \; | sort -u)
	actionlint
	$(GO) build ./...
	$(GO) vet -tags $(TAGS) ./...
	cd examples/own-system && $(GO) vet ./...
	cd examples/hashicorp-raft && $(GO) vet ./...

images:
	images/build.sh
	images/servers/build.sh nats

reference:
	$(GO) test -count 1 ./harness/cli -run TheReference -rewrite

zoo:
	$(GO) run ./target/refdb/internal/cmd/zoo $(ARGS)

BENCH ?= .
bench:
	$(GO) test -p 1 -timeout 60m -run '^$$' -bench '$(BENCH)' ./...

nightly: images
	images/servers/build.sh etcd
	$(GO) run ./cmd/onecopy campaign campaigns/nightly.yaml --first-seed $$(date -u +%Y%m%d)000

# The campaign file names the releases, as in onecopy-etcd:v3.5.2.
regressions:
	images/build.sh
	grep -oE 'onecopy-[a-z]+(:v[0-9.]+)?' campaigns/regressions.yaml | sort -u | sed 's/^onecopy-//; s/:/ /' | xargs -L 1 images/servers/build.sh
	$(GO) run ./cmd/onecopy campaign campaigns/regressions.yaml $(ARGS)

hunt: images
	images/servers/build.sh etcd
	$(GO) run ./cmd/onecopy campaign campaigns/hunt.yaml --first-seed $$(date -u +%Y%m%d)000 $(ARGS)

# The clients need the Python packages kazoo and pika.
examples:
	PACKAGES=zookeeper,rabbitmq-server images/build.sh onecopy-examples
	$(GO) run ./cmd/onecopy campaign examples/external/campaign.yaml $(ARGS)

# Containers run Linux, so a macOS archive has the Linux binary beside its own.
dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		folder=dist/onecopy-$$platform; arch=$${platform#*-}; \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$$arch $(GO) build -trimpath \
			-ldflags '-s -w -X github.com/onecopy-harness/onecopy/harness/cli.version=$(VERSION)' -o $$folder/onecopy ./cmd/onecopy; \
		case $$platform in darwin-*) cp dist/onecopy-linux-$$arch/onecopy $$folder/onecopy-linux-$$arch;; esac; \
		cp -R README.md docs images campaigns $$folder; \
		tar -C dist -czf $$folder.tar.gz onecopy-$$platform; \
	done
