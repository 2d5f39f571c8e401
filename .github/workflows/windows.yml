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
    env:
      SUGARBASE_RAW_EXAMPLE: ${{ github.workspace }}/build/example/tools/ThermoRawFileParser/test-data
    steps:
      - uses: actions/checkout@v4
      - name: Fetch Thermo's RawFileReader from Thermo
        uses: actions/checkout@v4
        with:
          repository: thermofisherlsms/RawFileReader
          # Version 5.0.0.93. Read Thermo's licence again before moving this.
          ref: db08ff32cbb626d259b6d4d98492c83d6f2f6871
          path: build/thermo
          sparse-checkout: Libs/Net471
      - name: Fetch a real RAW file and its mzML twin (MIT licence), for the release checks
        uses: actions/checkout@v4
        with:
          repository: galaxyproteomics/tools-galaxyp
          ref: 598948efdd1500b24d2c8cb1ec9f87a9c9868a6e
          path: build/example
          sparse-checkout: tools/ThermoRawFileParser/test-data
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
