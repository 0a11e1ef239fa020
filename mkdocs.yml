site_name: cpmodels
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages open from the disk
hooks: [docs/hooks.py]
extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: readthedocs
  highlightjs: false  # it would load from the network; Pygments colours the code instead
  navigation_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # GitHub's anchors

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Contents: index.md
  - Tutorial: tutorial.md
  - Your own models:
      - modelling.md
      - translating.md
      - explaining.md
      - proofs.md
      - counting.md
      - loops.md
      - solvers.md
      - encodings.md
  - Problems in files:
      - cli.md
      - dimacs.md
      - maxsat.md
      - minizinc.md
      - constraint-files.md
      - mps.md
      - scheduling.md
      - tables.md
  - Hard problems:
      - streamlining.md
      - runtimes.md
      - cubes.md
      - erdos.md
      - quasigroups.md
  - Uncertainty and agents:
      - uncertainty.md
      - online.md
      - agents.md
      - dcop.md
      - changing.md
  - Reference:
      - api.md
      - reference/cpmodels.md
      - reference/cpmodels.scheduling.md
      - reference/cpmodels.stochastic.md
      - reference/cpmodels.runtimes.md
      - reference/cpmodels.erdos.md
      - reference/cpmodels.latin.md
      - reference/cpmodels.discsp.md
      - reference/cpmodels.agents.md
      - reference/cpmodels.allocation.md
      - reference/commands.md
      - formats.md
  - Results:
      - benchmarks.md
      - timings.md
      - results.md
      - Papers:
          - papers.md
          - papers/erdos.md
          - papers/runtimes.md
          - papers/agents.md
          - papers/dcop.md
          - papers/scheduling.md
          - papers/allocation.md
          - papers/markets.md
          - papers/two-stages.md
          - papers/online.md
  - Project:
      - architecture.md
      - changelog.md
