# docs/development.md describes these targets.
.PHONY: test bench generate lint fuzz dist

FUZZTIME ?= 5s

test:
	@scripts/test

bench:
	@go run -tags "$$(scripts/openblas-tag)" ./bench/tables

generate:
	cd internal/asmgen && go generate ./...

lint:
	@scripts/lint

fuzz:
	@scripts/fuzz $(FUZZTIME)

dist:
	@scripts/dist
