site_name: agmcc
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: site/
hooks: [docs/site/hooks.py]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
theme:
  name: readthedocs
  highlightjs: false
extra_css: [style.css]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_source: false
            show_labels: false
            separate_signature: true
            show_if_no_docstring: true
            filters: ["!^_"]
            docstring_options: {warn_missing_types: false}
nav:
  - index.md
  - Guides: [planning.md, cli.md, api.md, recipes.md, experiments.md, long-runs.md, plugins.md]
  - Reference: [tables.md, formats.md, proofs.md, proof-format.md, reference.md, glossary.md]
  - Method: [model.md, algorithms.md, benchmarks.md, references.md]
  - Project: [architecture.md, instances.md, example.md, contributing.md, changelog.md]
