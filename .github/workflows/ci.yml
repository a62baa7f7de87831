name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions: {}

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix:
        python: ["3.10", "3.13"]
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: make check
      - run: .venv/bin/playwright install --with-deps chromium
      - run: make test
      - run: make demo

  # "./" runs the Action from the checkout. Unlike "$/", it works on every runner and server.
  action:
    name: The Action, on the sample project
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./ # zizmor: ignore[self-repository]
        with:
          command: lint
          directory: sample-repo
          preview: true
      - uses: ./ # zizmor: ignore[self-repository]
        with:
          command: sync
          directory: sample-repo
          sandbox: true
          publish: true
