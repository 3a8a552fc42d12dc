# Paths are relative to nbs/. `python .ci/build_site.py` renders the site with smalldocs.
project:
  type: website
  output-dir: _site

format:
  html:
    theme: litera
    css: styles.css
    toc: true

website:
  title: posg_compact
  page-navigation: true
  search: true
  sidebar:
    style: docked
    collapse-level: 2
    contents:
      - section: "Start"
        contents:
          - index.ipynb
          - core/hsvi.ipynb
          - core/lp.ipynb
      - section: "Theory"
        contents:
          - theory/game.ipynb
          - theory/belief.ipynb
          - theory/bounds.ipynb
          - theory/stage.ipynb
          - theory/operator.ipynb
          - theory/strategy.ipynb
          - theory/starting.ipynb
          - theory/exact.ipynb
          - theory/abstraction.ipynb
          - theory/convexity.ipynb
          - theory/compact.ipynb
          - theory/solve.ipynb
          - theory/pursuit.ipynb
      - section: "Lateral movement"
        contents:
          - section: "The game"
            contents:
              - lateral/network.ipynb
              - lateral/families.ipynb
              - lateral/plan.ipynb
              - lateral/solution.ipynb
          - section: "The paper's algorithms"
            contents:
              - lateral/enumeration.ipynb
              - lateral/programs.ipynb
              - lateral/exact.ipynb
              - lateral/marginal.ipynb
              - lateral/guarantees.ipynb
          - section: "The fast solver"
            contents:
              - lateral/stage.ipynb
              - lateral/chains.ipynb
              - lateral/paths.ipynb
              - lateral/defender.ipynb
              - lateral/attacker.ipynb
              - lateral/hiding.ipynb
              - lateral/oracle.ipynb
          - section: "Using a plan"
            contents:
              - lateral/company.ipynb
              - lateral/play.ipynb
              - lateral/simulation.ipynb
              - lateral/comparison.ipynb
              - lateral/tracking.ipynb
              - plots/pictures.ipynb
      - section: "Experiments"
        contents:
          - experiments/studies.ipynb
          - experiments/runtime.ipynb
          - experiments/quality.ipynb
          - experiments/closed_form.ipynb
          - experiments/scaling.ipynb
      - section: "Guides"
        contents:
          - guides/own_network.ipynb
          - guides/playing.ipynb
          - guides/own_game.ipynb
      - section: "Reference"
        contents:
          - reference/notation.ipynb
          - api.ipynb
          - reference/commands.ipynb
          - reference/formats.ipynb
          - reference/limits.ipynb
          - section: "Inside: reading files"
            contents:
              - lateral/readers.ipynb
              - lateral/spelling.ipynb
              - lateral/links.ipynb
              - lateral/tables.ipynb
              - lateral/graphs.ipynb
              - theory/osposg.ipynb
              - theory/pomdp.ipynb
              - theory/formats.ipynb
          - section: "Inside: drawing"
            contents:
              - lateral/report.ipynb
              - plots/layout.ipynb
              - plots/scene.ipynb
              - plots/canvas.ipynb
              - plots/panel.ipynb
          - section: "Inside: running experiments"
            contents:
              - experiments/results.ipynb
              - experiments/instances.ipynb
              - experiments/worker.ipynb
              - experiments/runner.ipynb
          - section: "Inside: the program"
            contents:
              - core/files.ipynb
              - core/clock.ipynb
              - core/compiled.ipynb
              - engines.ipynb
              - cli/main.ipynb
              - cli/solve.ipynb
              - cli/advise.ipynb
              - cli/experiments.ipynb
              - cli/launch.ipynb
