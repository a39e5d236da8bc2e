# `mkdocs build` writes the manual to build/site. docs/site/hooks.py adds the home page, the
# references and the navigation.
site_name: invmine
site_description: Inverse frequent itemset mining in Python
site_dir: build/site
strict: true
use_directory_urls: false # so that the pages also open as files; only the search needs a server
exclude_docs: |
  site/*.py
  __pycache__/
hooks: [docs/site/hooks.py]
watch: [README.md, CONTRIBUTING.md]
extra_css: [site/manual.css]

theme:
  name: readthedocs
  highlightjs: false # it comes from the network; Pygments colours the code instead
  navigation_depth: 3
  sticky_navigation: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - pymdownx.highlight: { noclasses: true, pygments_style: default }
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as on GitHub
