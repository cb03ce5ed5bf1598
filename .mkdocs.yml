site_name: loopbounce
site_description: Bubble nucleation rates with the full one-loop determinant
site_dir: build/site
use_directory_urls: false  # so that the pages open from a folder, with no server
strict: true
exclude_docs: |
  site/*.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: { primary: blue grey, accent: deep orange }
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site/style.css]
hooks: [docs/site/mathematics.py]

markdown_extensions:
  - tables
  - admonition
  - toc: { permalink: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.snippets: { base_path: [!relative $docs_dir], check_paths: true }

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
            show_labels: false
            members_order: source
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            docstring_section_style: list
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - choosing.md
  - examples.md
  - How to:
      - how-to/lagrangians.md
      - how-to/thermal-models.md
      - how-to/potentials.md
      - how-to/several-fields.md
      - how-to/transitions.md
      - how-to/scans.md
      - how-to/gravitational-waves.md
      - how-to/electroweak.md
      - how-to/own-model.md
      - peers.md
  - Method:
      - method/rate.md
      - method/determinants.md
      - method/thermal-models.md
      - method/dressed-bounce.md
      - method/two-loops.md
      - method/dimensional-reduction.md
      - method/cosmology.md
      - method/electroweak.md
      - method/numerics.md
      - method/sources.md
  - Reference:
      - reference/api.md
      - reference/commands.md
      - reference/files.md
      - validation.md
      - performance.md
      - architecture.md
