# The site and its reading order. The pages of the parts are the chapters, which `python .ci/build_site.py` numbers.
project:
  type: website
  output-dir: _site
  render:
    - nbs/

format:
  html:
    theme: litera
    css: nbs/styles.css
    toc: true

website:
  title: posg_compact
  page-navigation: true
  search: true
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - section: "Start"
        contents:
          - nbs/index.ipynb
          - nbs/tour.ipynb
          - nbs/try_it.ipynb
      - section: "Guides"
        contents:
          - nbs/guides/own_network.ipynb
          - nbs/guides/playing.ipynb
          - nbs/guides/bloodhound.ipynb
          - nbs/guides/own_game.ipynb
          - nbs/guides/factored_game.ipynb
      - section: "Part I: One-sided games"
        contents:
          - nbs/theory/model/game.ipynb
          - nbs/theory/model/belief.ipynb
          - nbs/theory/textbook/bounds.ipynb
          - nbs/theory/textbook/stage.ipynb
          - nbs/theory/textbook/operator.ipynb
          - nbs/theory/textbook/mdp.ipynb
          - nbs/theory/textbook/strategy.ipynb
          - nbs/theory/textbook/starting.ipynb
          - nbs/core/hsvi.ipynb
          - nbs/theory/textbook/exact.ipynb
          - nbs/theory/textbook/abstraction.ipynb
          - nbs/theory/textbook/convexity.ipynb
          - nbs/theory/fast/compact.ipynb
          - nbs/theory/solve.ipynb
          - nbs/theory/model/pursuit.ipynb
      - section: "Part II: The honeypot game"
        contents:
          - nbs/lateral/network.ipynb
          - nbs/lateral/families.ipynb
          - nbs/lateral/sites.ipynb
          - nbs/lateral/plan.ipynb
          - nbs/lateral/solution.ipynb
      - section: "Part III: The paper's algorithms"
        contents:
          - nbs/paper/enumeration.ipynb
          - nbs/paper/stage_programs.ipynb
          - nbs/paper/exact.ipynb
          - nbs/paper/printed.ipynb
          - nbs/paper/marginal.ipynb
          - nbs/paper/guarantees.ipynb
      - section: "Part IV: The fast solver"
        contents:
          - nbs/oracle/matrix/stage.ipynb
          - nbs/oracle/responses/placements.ipynb
          - nbs/oracle/lower/chains.ipynb
          - nbs/oracle/responses/guard.ipynb
          - nbs/oracle/responses/paths.ipynb
          - nbs/oracle/responses/dag_paths.ipynb
          - nbs/oracle/lower/lifting.ipynb
          - nbs/oracle/lower/defender.ipynb
          - nbs/oracle/upper/tactics.ipynb
          - nbs/oracle/upper/attacker.ipynb
          - nbs/oracle/upper/hiding.ipynb
          - nbs/oracle/search.ipynb
      - section: "Part V: Using a plan"
        contents:
          - nbs/lateral/company.ipynb
          - nbs/play/advice.ipynb
          - nbs/play/refine/refining.ipynb
          - nbs/play/replanning.ipynb
          - nbs/play/simulation.ipynb
          - nbs/play/comparison.ipynb
          - nbs/play/fixed_sites.ipynb
          - nbs/play/whereabouts.ipynb
          - nbs/budgets.ipynb
          - nbs/plots/pictures.ipynb
      - section: "Part VI: Experiments"
        contents:
          - nbs/experiments/studies.ipynb
          - nbs/experiments/runtime.ipynb
          - nbs/experiments/quality.ipynb
          - nbs/experiments/closed_form.ipynb
          - nbs/experiments/scaling.ipynb
      - section: "Part VII: General games at speed"
        contents:
          - nbs/theory/fast/horizon.ipynb
          - nbs/theory/fast/stage_highs.ipynb
          - nbs/theory/fast/game_search.ipynb
      - section: "Part VIII: Factored games"
        contents:
          - nbs/factored/game.ipynb
          - nbs/factored/families.ipynb
          - nbs/factored/relaxation.ipynb
          - nbs/factored/certificate.ipynb
          - nbs/factored/starting.ipynb
          - nbs/factored/opening.ipynb
          - nbs/factored/search.ipynb
          - nbs/factored/strategy.ipynb
          - nbs/experiments/factored.ipynb
      - section: "Reference"
        contents:
          - nbs/reference/glossary.ipynb
          - nbs/reference/notation.ipynb
          - nbs/api.ipynb
          - nbs/reference/commands.ipynb
          - nbs/reference/formats.ipynb
          - nbs/reference/limits.ipynb
          - nbs/reference/references.ipynb
      - section: "Inside the package"
        contents:
          - section: "The fast solver"
            contents:
              - nbs/oracle/matrix/graph.ipynb
              - nbs/oracle/matrix/honeypot_game.ipynb
              - nbs/oracle/matrix/crossing.ipynb
              - nbs/oracle/matrix/simplex.ipynb
              - nbs/oracle/responses/labels.ipynb
              - nbs/oracle/lower/continuations.ipynb
              - nbs/oracle/matrix/path_cache.ipynb
              - nbs/oracle/successors.ipynb
              - nbs/oracle/sweeps.ipynb
              - nbs/oracle/responses/threads.ipynb
              - nbs/oracle/lower/bottlenecks.ipynb
              - nbs/oracle/upper/flow.ipynb
              - nbs/oracle/responses/marginals.ipynb
              - nbs/oracle/matrix/settings.ipynb
              - nbs/play/refine/detours.ipynb
              - nbs/play/refine/promises.ipynb
              - nbs/play/refine/resolving.ipynb
              - nbs/oracle/responses/charges.ipynb
              - nbs/oracle/responses/suffixes.ipynb
              - nbs/oracle/responses/completions.ipynb
          - section: "General games"
            contents:
              - nbs/core/lp.ipynb
              - nbs/core/pivoting.ipynb
              - nbs/theory/fast/tableau.ipynb
              - nbs/theory/fast/stage_dense.ipynb
              - nbs/theory/fast/stage_priced.ipynb
              - nbs/theory/fast/affine_start.ipynb
              - nbs/theory/fast/pomdp_search.ipynb
              - nbs/theory/fast/pomdp_bounds.ipynb
              - nbs/theory/textbook/automaton.ipynb
              - nbs/theory/textbook/opponent.ipynb
              - nbs/theory/model/tables.ipynb
          - section: "Factored games"
            contents:
              - nbs/factored/game_file.ipynb
              - nbs/factored/listing.ipynb
              - nbs/factored/terms.ipynb
              - nbs/factored/programs.ipynb
              - nbs/factored/nodes.ipynb
              - nbs/factored/stage.ipynb
              - nbs/factored/reachable.ipynb
              - nbs/factored/controller.ipynb
              - nbs/factored/opponents.ipynb
              - nbs/factored/solution.ipynb
          - section: "Reading files"
            contents:
              - nbs/readers/read_network.ipynb
              - nbs/readers/several_files.ipynb
              - nbs/readers/common/archives.ipynb
              - nbs/readers/graphs/recognising.ipynb
              - nbs/readers/common/decoding.ipynb
              - nbs/readers/common/columns.ipynb
              - nbs/readers/common/listing.ipynb
              - nbs/readers/common/prices.ipynb
              - nbs/readers/tables/cost_file.ipynb
              - nbs/readers/entries_and_targets.ipynb
              - nbs/readers/typos.ipynb
              - nbs/readers/links_to_edges.ipynb
              - nbs/readers/common/switches.ipynb
              - nbs/readers/tables/table_files.ipynb
              - nbs/readers/tables/delimited.ipynb
              - nbs/readers/tables/workbooks.ipynb
              - nbs/readers/tables/sheets.ipynb
              - nbs/readers/graphs/graph_files.ipynb
              - nbs/readers/graphs/xml_graphs.ipynb
              - nbs/readers/graphs/gml.ipynb
              - nbs/readers/attack/attack_parts.ipynb
              - nbs/readers/attack/domain.ipynb
              - nbs/readers/attack/tier_zero.ipynb
              - nbs/readers/graphs/json_items.ipynb
              - nbs/readers/attack/bloodhound.ipynb
              - nbs/readers/attack/graph_exports.ipynb
              - nbs/readers/attack/mulval.ipynb
              - nbs/readers/attack/nasim.ipynb
              - nbs/lateral/edges.ipynb
              - nbs/lateral/distances.ipynb
              - nbs/lateral/nodes.ipynb
              - nbs/lateral/plan_file.ipynb
              - nbs/lateral/proof.ipynb
              - nbs/theory/files/osposg.ipynb
              - nbs/theory/files/pomdp.ipynb
              - nbs/theory/files/formats.ipynb
              - nbs/theory/textbook/strategy_file.ipynb
          - section: "Wording and drawing"
            contents:
              - nbs/lateral/wording.ipynb
              - nbs/lateral/outlook.ipynb
              - nbs/play/reports.ipynb
              - nbs/plots/layout.ipynb
              - nbs/plots/scene.ipynb
              - nbs/plots/canvas.ipynb
              - nbs/plots/panel.ipynb
              - nbs/plots/curve.ipynb
              - nbs/plots/sketch.ipynb
          - section: "Running experiments"
            contents:
              - nbs/experiments/results.ipynb
              - nbs/experiments/instances.ipynb
              - nbs/experiments/methods.ipynb
              - nbs/experiments/worker.ipynb
              - nbs/experiments/runner.ipynb
              - nbs/experiments/cluster.ipynb
          - section: "The program"
            contents:
              - nbs/core/text.ipynb
              - nbs/core/errors.ipynb
              - nbs/core/arrays.ipynb
              - nbs/core/files.ipynb
              - nbs/core/stored.ipynb
              - nbs/core/signals.ipynb
              - nbs/core/clock.ipynb
              - nbs/core/compiled.ipynb
              - nbs/core/kernel_cache.ipynb
              - nbs/engines.ipynb
              - nbs/core/moved.ipynb
              - nbs/cli/main.ipynb
              - nbs/cli/solve.ipynb
              - nbs/cli/budget.ipynb
              - nbs/play/alerts.ipynb
              - nbs/play/refine/prospects.ipynb
              - nbs/cli/advise.ipynb
              - nbs/cli/examine.ipynb
              - nbs/cli/experiments.ipynb
              - nbs/cli/launch.ipynb
