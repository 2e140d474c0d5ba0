site_name: tilebeam
site_dir: build/site
use_directory_urls: false
exclude_docs: tools/
hooks: [docs/tools/site_hooks.py]

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # which would come from the network
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - Start:
      - Overview: index.md
      - gallery.md
  - Guides:
      - from-a-solver.md
      - fewest-modules.md
      - wideband.md
      - terminal.md
      - from-python.md
      - plugins.md
      - An example plugin: example-plugin.md
  - Reference:
      - spec.md
      - requirements.md
      - keys.md
      - commands.md
      - conventions.md
      - tiles.md
      - feeds.md
      - elements.md
      - tables.md
      - element-library.md
      - runs.md
      - outputs.md
      - hardware.md
      - api.md
  - Method:
      - method.md
      - iga.md
      - Bounds: bound.md
      - validation.md
      - benchmarks.md
      - architecture.md
