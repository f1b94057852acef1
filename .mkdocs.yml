site_name: sureopt
site_description: Find the best settings of a noisy simulation, with a statistical guarantee
docs_dir: docs
site_dir: .site
strict: true
theme: { name: readthedocs, highlightjs: false, navigation_depth: 3 }
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }
exclude_docs: |
  __pycache__
  /reference/generate.py
nav:
  - index.md
  - Tutorials:
      - tutorials/analyst.md
      - tutorials/staffing.md
      - tutorials/researcher.md
      - tutorials/author.md
  - How to:
      - how-to/models.md
      - how-to/choosing.md
      - how-to/constraints.md
      - how-to/gradients.md
      - how-to/programs.md
      - how-to/ask-tell.md
      - how-to/long-runs.md
      - how-to/results.md
      - how-to/stacks.md
      - how-to/screening.md
      - how-to/experiments.md
      - how-to/farming.md
      - how-to/plots.md
      - how-to/reproduce.md
      - how-to/plugins.md
      - how-to/optuna.md
      - how-to/simopt.md
  - Explanation:
      - guarantees.md
      - methods.md
      - benchmarks.md
      - architecture.md
  - Reference:
      - reference/api.md
      - reference/hooks.md
      - reference/commands.md
      - reference/solvers.md
      - reference/problems.md
      - reference/components.md
      - reference/formats.md
      - reference/limits.md
