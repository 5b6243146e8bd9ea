site_name: mipgap
site_dir: build/site
use_directory_urls: false # so that the pages also open from a folder
strict: true
theme:
  name: mkdocs
  navigation_depth: 2
markdown_extensions:
  - toc:
      permalink: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Learn: [tutorial.md, recipes.md, concepts.md]
  - Use: [files.md, rules.md, models.md, planning.md, results.md, running.md]
  - Look up: [commands.md, python.md, guarantees.md]
  - Methods: [methods.md, local-branching.md, heuristics.md, bounds.md, ap3.md, experiments.md]
  - About: [benchmarks.md, references.md, architecture.md]
