site_name: jaxcore
# So that site/index.html opens from disk, with no server.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from a CDN
extra_css: [manual.css]
exclude_docs: images/*.json
hooks: [manual/hooks.py]
nav:
  - Home: index.md
  - tutorial.md
  - "How to":
      - ensembles.md
      - thresholds.md
      - own-solver.md
      - rules.md
      - simulation.md
      - design.md
      - networks.md
      - control-study.md
      - running.md
  - limits.md
  - Examples: # the hooks add the notebooks
      - gallery.md
  - Theory:
      - model.md
      - rate-equations.md
      - fixed-point.md
      - grouped-equations.md
      - threshold-search.md
      - fluctuations.md
      - methods.md
      - paper.md
  - Reference:
      - api.md
      - command-line.md
      - formats.md
      - outputs.md
      - performance.md
      - architecture.md
markdown_extensions:
  - attr_list
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            inherited_members: [vertex_table, edge_table, annotate]
            filters: ["!^_"]
