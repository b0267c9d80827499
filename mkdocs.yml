site_name: arm_kinematics
site_dir: build/site
use_directory_urls: false  # so that the site opens from a folder, with no server

theme:
  name: material
  font: false  # the fonts would come from the internet
  features: [content.code.copy, navigation.sections]

hooks: [scripts/lib/docs_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            force_inspection: true  # the compiled calls have no Python source
            inherited_members: true
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            docstring_options: {warn_missing_types: false}

markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - toc: {permalink: true}

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

nav:
  - Start:
      - index.md
      - tutorial.md
      - other-tools.md
      - conventions.md
      - command-line.md
      - examples.md
  - Library:
      - models.md
      - meshes.md
      - dh.md
      - inverse-kinematics.md
      - planning.md
      - paths.md
      - trajectories.md
      - textbook-ik.md
      - differential.md
      - collision.md
      - depth-cameras.md
      - cells.md
      - velocity-control.md
      - supervisor.md
      - teleoperation.md
      - compliance.md
      - statics.md
      - dynamics.md
      - calibration.md
  - ROS 2:
      - nodes.md
      - real-arms.md
      - moveit.md
      - moveit-planning.md
      - scene.md
      - nodes/ik_server.md
      - nodes/velocity_controller.md
      - nodes/statics.md
      - nodes/sim_arm.md
      - nodes/viewer.md
  - Project:
      - performance.md
      - upgrading.md
      - architecture.md
      - contributing.md
      - glossary.md
      - bibliography.md
