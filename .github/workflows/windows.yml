name: Windows release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: windows-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - name: Fetch Thermo's RawFileReader from Thermo
        uses: actions/checkout@v4
        with:
          repository: thermofisherlsms/RawFileReader
          path: build/thermo
          sparse-checkout: Libs/Net471
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build the executable, and run every demo and a browser journey against it
        run: python start.py freeze
        env:
          SUGARBASE_THERMO_DOWNLOAD: build/thermo
      - name: Zip it, and check what the zip unpacks to
        run: |
          python -m zipfile -c SugarBase-windows.zip dist/SugarBase
          python -m zipfile -e SugarBase-windows.zip build/unpacked
          .venv/Scripts/python .ci/check_release.py build/unpacked/SugarBase
      - uses: actions/upload-artifact@v4
        with:
          name: SugarBase-windows
          path: SugarBase-windows.zip
          if-no-files-found: error
