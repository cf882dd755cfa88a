site_name: jaxcore
theme:
  name: readthedocs
extra_css: [tables.css]
nav:
  - index.md
  - How to:
      - ensembles.md
      - thresholds.md
      - phase-diagrams.md
      - inside-the-core.md
      - fluctuations.md
      - networks.md
      - control-study.md
      - simulation.md
      - cluster.md
      - machines.md
      - design.md
  - The model:
      - rate-equations.md
      - fixed-point.md
      - paper.md
  - Reference:
      - command-line.md
      - configs.md
      - formats.md
      - api.md
      - accuracy.md
      - performance.md
      - architecture.md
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
            filters: ["!^_"]
