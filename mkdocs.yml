# `make docs` builds the manual in build/site. Every warning fails it.
site_name: wallscan
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages open from disk, with no server

nav:
  - Start: README.md
  - Tutorials:
      - tutorials/first-figure.md
      - tutorials/new-model.md
  - How-to guides:
      - running-local.md
      - running-dask.md
      - running-slurm.md
      - samplers.md
      - surveys.md
      - plots.md
      - inspection.md
      - older-releases.md
      - contributing.md
  - Physics:
      - potential.md
      - transition.md
      - hydrodynamics.md
      - collisions.md
      - friction.md
      - method.md
      - percolation.md
      - gravitational-waves.md
      - detectors.md
      - baryogenesis.md
      - errors.md
      - validation.md
  - Reference:
      - cli.md
      - api.md
      - models.md
      - lagrangian.md
      - stated-spectrum.md
      - scan-file.md
      - points-files.md
      - dataset.md
      - storage.md
      - speed.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /clone/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [.site/manual.css]
exclude_docs: |
  !/.site/manual.css

hooks:
  - docs/.site/equations.py
  - docs/.site/links.py

markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as GitHub spells anchors

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            heading_level: 3
            line_length: 90
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
