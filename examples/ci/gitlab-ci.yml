# A nightly campaign in four shards on GitLab, each with an engine of its own. Copy it to .gitlab-ci.yml, and add a schedule.
# The runners must allow privileged services, and share /certs/client with them, as GitLab's hosted ones do.
workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"

variables:
  CAMPAIGN: campaigns/nightly.yaml

stages: [build, test, report]

build:
  stage: build
  image: golang:1.26
  variables:
    CGO_ENABLED: "0"
  script:
    # Outside onecopy's own repository, build your program, or fetch a release.
    - go build -o bin/onecopy ./cmd/onecopy
  artifacts:
    paths: [bin/onecopy]
    expire_in: 3 days

shard:
  stage: test
  image: golang:1.26
  parallel: 4
  # This is well over the campaign's budget, so that a slow shard still reports.
  timeout: 150m
  services:
    - name: docker:28-dind
      alias: docker
  variables:
    DOCKER_HOST: tcp://docker:2376
    DOCKER_TLS_CERTDIR: /certs
    DOCKER_TLS_VERIFY: "1"
    DOCKER_CERT_PATH: /certs/client
  before_script:
    # These build the built-in targets' images. An image in a registry needs no such step, since onecopy pulls it.
    - apt-get update && apt-get install --yes docker-cli
    - make images && images/servers/build.sh etcd
  script:
    - bin/onecopy doctor
    # Every shard of a pipeline gets the same first seed.
    - bin/onecopy campaign "$CAMPAIGN" --first-seed "${CI_PIPELINE_IID}000" --shard auto --out "shards/$CI_NODE_INDEX"
  artifacts:
    when: always
    paths: [shards]
    expire_in: 3 days

merge:
  stage: report
  image: golang:1.26
  when: always
  script:
    - bin/onecopy merge shards/* --out nightly
  artifacts:
    when: always
    paths: [nightly]
    reports:
      junit: nightly/junit.xml
    expire_in: 30 days
