# `make docs` builds the site. It loads no font or script from another host.
site_name: PRISM for ROS 2
site_description: Pick-up and delivery for TurtleBot fleets, with no central path planner
site_dir: out/docs
use_directory_urls: false

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}
extra_css: [site.css]
extra_javascript: [site.js]

plugins:
  - search:
      # With these separators, a search for "cmd_vel" also finds it inside a topic's name or a command.
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub gives.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Getting started:
      - index.md
      - tutorial.md
      - upgrading.md
  - Guides for a lab:
      - lab-guide.md
      - troubleshooting.md
      - maps.md
      - editor.md
      - working-day.md
      - console.md
      - reports.md
      - fleet-size.md
      - amcl.md
      - without-the-station.md
      - radio.md
      - networks.md
      - gazebo.md
      - docker.md
  - Guides for a researcher:
      - comparing-solvers.md
      - sweeps.md
      - other-tools.md
      - benchmarks.md
      - results.md
  - How it works:
      - algorithm.md
      - mesh.md
      - schedules.md
      - task-records.md
      - narrow-floors.md
      - architecture.md
  - Reference:
      - reference.md
      - commands.md
      - missions.md
      - launching.md
      - parameters.md
      - ros-interfaces.md
      - run-file.md
      - api.md
      - glossary.md
