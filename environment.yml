# Conda supplies Python and pip. The rest comes through pip, at the versions in requirements.lock.
name: kaczmarz-bounds
channels:
  # Do not add nodefaults: conda 26.7 fetches it as a channel, and fails on a mirror without it.
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c requirements.lock
      - snakemake
      - numpy
      - scipy
      - matplotlib
      - jupyterlab
      - papermill
      - -e . # the package, with its other dependencies
