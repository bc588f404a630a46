name: crnlab
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  # HyperNetX is not on conda-forge, so pip installs the project and what pyproject.toml asks for.
  - pip:
      - .
