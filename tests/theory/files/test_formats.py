"Reading and writing general games, and the known values of the public ones."

import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from general_games import assert_kept, random_game
from hypothesis import given, settings
from hypothesis import strategies as st

from posg_compact.core.errors import InputError
from posg_compact.core.hsvi import Goal
from posg_compact.theory.files.formats import read_game, write_game
from posg_compact.theory.files.osposg import format_osposg, parse_osposg
from posg_compact.theory.files.pomdp import parse_pomdp
from posg_compact.theory.model.game import Game
from posg_compact.theory.solve import solve_game

GAMES = Path(__file__).parents[2] / "games"
JAMMING, MACHINE = ((GAMES / name).read_text() for name in ("jamming.osposg", "machine.pomdp"))


def numbers(game):
    "All of a game but its names."
    parts = [(part.reward, part.flow.toarray(), np.array(part.branches)) for part in game.partitions]
    return np.concatenate(
        [np.ravel(x) for part in parts for x in part] + [game.start.vector, [game.discount]]
    )


def same(game, other):
    return numbers(game).tolist() == pytest.approx(numbers(other).tolist())


def test_the_stored_sample_has_the_value_worked_by_hand():
    solution = solve_game(read_game(GAMES / "jamming.osposg"), Goal(epsilon=1e-4))
    assert solution.lower - 1e-9 <= 10 / 3 <= solution.upper + 1e-9 <= 10 / 3 + 2e-4


def test_costs_are_minimised_and_reported_as_costs():
    grid = np.linspace(0, 1, 2001)  # the chance that the machine is worn
    cost = np.zeros_like(grid)
    for _ in range(200):
        worn = 0.1 + 0.9 * grid
        sights = [(worn * p + (1 - worn) * q, worn * p) for p, q in ((0.3, 0.8), (0.7, 0.2))]
        run = 4 * worn + 0.9 * sum(chance * np.interp(both / chance, grid, cost) for chance, both in sights)
        cost = np.minimum(run, 3 + 0.9 * cost[0])
    solution = solve_game(read_game(GAMES / "machine.pomdp"), Goal(epsilon=1e-3))
    assert [solution.lower, solution.upper] == pytest.approx([cost[500]] * 2, abs=3e-3)
    assert_kept(solution)


@pytest.mark.parametrize(
    ("name", "epsilon", "least", "most"),
    [
        ("pomdp/tiger_95.pomdp", 0.01, 19.3713, 19.3715),
        ("pomdp/1d.pomdp", 0.01, 1.26033, 1.26035),
        ("pomdp/shuttle_95.pomdp", 0.01, 32.8896, 32.8898),
        ("pomdp/cheese.pomdp", 0.01, 3.48619, 3.48621),
        ("pomdp/4x3_95.pomdp", 0.01, 1.88987, 1.88989),
        ("pomdp/4x4.pomdp", 0.01, 3.73226, 3.73228),
        ("pomdp/hallway.pomdp", 0.6, 0.9792, 1.2159),
        ("games/rewards.osposg", 1e-6, 1 / (1 - 0.95**2), 1 / (1 - 0.95**2)),
        ("games/peg03.osposg", 1, 83.443625, 83.443625),
    ],
)
def test_public_games_are_bracketed(shared, name, epsilon, least, most):
    solution = solve_game(read_game(shared / "data" / name), Goal(epsilon=epsilon))
    assert solution.status == "converged" and solution.lower <= most and least <= solution.upper
    if "hallway" not in name:
        assert_kept(solution, size=100)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("discount", "line 1: the discount must lie strictly between 0 and 1, not 2"),
        ("is_not_distribution", "line 10: the initial belief is not a distribution"),
        ("multi_partition_transition", "line 11: .* more than one partition"),
    ],
)
def test_public_invalid_games_are_refused_by_their_cause(shared, name, cause):
    with pytest.raises(InputError, match=cause):
        read_game(shared / "data" / "games" / f"{name}.osposg")


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans())
def test_a_written_game_reads_back_the_same(seed, costs):
    game = random_game(seed, (2, 1, 3), replies=3, costs=costs)
    assert same(parse_osposg(format_osposg(game)), game)


def test_a_written_game_lists_every_reward():
    game = parse_osposg(JAMMING)
    lines = format_osposg(game).splitlines()
    assert 0 in game.rewards.values() and int(lines[0].split()[6]) == len(game.transitions) == 8
    assert {line.rsplit(" ", 1)[0] for line in lines[-9:-1]} == {line[:5] for line in lines[-25:-9]}


def test_a_sign_may_stand_apart():
    game = parse_pomdp(MACHINE.replace("* 3", "* - 3"))
    assert game.rewards["worn", "repair", "none"] == pytest.approx(-3)
    for sign in "- - 3", "- -3", "3 -", "-":
        with pytest.raises(InputError, match="line 19: "):
            parse_pomdp(MACHINE.replace("* 3", f"* {sign}"))


def test_the_statements_that_stand_once_may_come_last():
    head, body = MACHINE.replace("T: repair : * : sound 1.0", "T: repair : * reset").split("T: run")
    names, start = head.split("start:")
    for text in f"T: run{body}{head}", f"{names}T: run{body}start:{start}":
        assert same(parse_pomdp(text), parse_pomdp(f"{head}T: run{body}"))


def test_a_field_on_a_new_line_opens_no_statement():
    head = "discount: 0.5 states: 2 actions: T observations: 1 T: * identity O: * uniform"
    assert parse_pomdp(f"{head} R:\nT: 1 : * : * 7").rewards == {(0, "T", "none"): 0, (1, "T", "none"): 7}


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_later_statements_override_earlier_ones_as_in_dense_tables(seed):
    random = np.random.default_rng(seed)
    dense = {"T": np.zeros((2, 3, 3)), "O": np.zeros((2, 3, 2)), "R": np.zeros((2, 3, 3, 2))}
    lines = ["discount: 0.5 states: 3 actions: 2 observations: 2"]

    def state(key, fields, data):
        dense[key][tuple(slice(None) if field == "*" else field for field in fields)] = data
        lines.append(f"{key}: {' : '.join(map(str, fields))} {' '.join(map(str, np.ravel(data)))}")

    for key in random.choice(list(dense), 15):
        shape = dense[key].shape
        count = random.integers(1 + (key == "R"), len(shape) + 1)
        fields = ["*" if random.random() < 0.4 else random.integers(size) for size in shape[:count]]
        state(key, fields, random.integers(3, size=shape[count:]) / 8)
    for key in "TO":
        for action, row in np.ndindex(2, 3):
            state(key, [action, row, 0], 1 - dense[key][action, row, 1:].sum())
    game = parse_pomdp("\n".join(lines))
    for a, s in np.ndindex(2, 3):
        chances = dense["T"][a, s][:, None] * dense["O"][a]
        assert game.transitions[s, a, "none"] == {(o, t): p for (t, o), p in np.ndenumerate(chances) if p}
        assert game.rewards[s, a, "none"] == pytest.approx((chances * dense["R"][a, s]).sum())
    assert same(Game(game.transitions, game.rewards, dict.fromkeys(range(3), 1 / 3), 0.5), game)


def test_awkward_names_are_written_apart(tmp_path):
    states = ["a b", "a_b", "", 1, "1", "x\ny", "é"]
    game = Game(
        {(s, "", 0): {(0, s): 1} for s in states}, {(s, "", 0): i for i, s in enumerate(states)}, {1: 1}, 0.5
    )
    write_game(game, tmp_path / "odd.POSG")
    assert same(read_game(tmp_path / "odd.POSG"), game)
    with pytest.raises(InputError, match="osposg"):
        write_game(game, tmp_path / "odd.pomdp")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", "  \t\n\n"])
@pytest.mark.parametrize("name", ["jamming.osposg", "machine.pomdp"])
def test_files_as_editors_save_them(tmp_path, name, encoding, newline):
    text = (GAMES / name).read_text().replace("click", "déclic").replace("worn", "usé")
    (tmp_path / name).write_bytes(text.replace("\n", newline).encode(encoding))
    assert same(read_game(tmp_path / name), read_game(GAMES / name))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("T: run\n0.9 0.1\n0.0 1.0", "T: run : sound 0.9 1e-1 T:run:worn:worn +1."),
        ("T: run\n0.9 0.1\n0.0 1.0", "T: * identity\nT : 0 : 0\n.9 .1\nT: repair : * : * 0"),
        (
            "T: run\n0.9 0.1\n0.0 1.0",
            "T: * uniform T: run : * : * 0.0 T: run : * : 1 1 T: run : 0 0.9 0.1 T: 1 : * : 1 0",
        ),
        ("0.9 0.1", "0.90009 0.10001"),
        (
            "O: *\n0.8 0.2\n0.3 0.7",
            "O: * : * : * 0.5 O: * : sound 0.8 0.2 O: * : worn : hum 0.3 O: * : 1 : 1 0.7",
        ),
        ("R: run : * : worn : * 4", "R: * : * : * : * 9 R: run : *\n0 0\n4 4"),
        ("R: run : * : worn : * 4", "R: run : * : worn 4 4"),
        ("R: run : * : worn : * 4", "R: run : * : worn : hum 11 R: run : * : worn : rattle 1"),
        ("R: run : * : worn : * 4", "R: run : sound : * : * 0.4 R: run : worn : * : * 4"),
        ("values: cost", "Values : Cost#no space"),
        ("R: repair : * : * : * 3", "R: repair : * : * : * + 3"),
        ("R: run : * : worn : * 4", "R: run : * : worn : * - 9 R: run : * : worn +\n4 + 4"),
        ("start: 0.75 0.25", "start: + 0.75 + .25"),
        ("T: repair : * : sound 1.0", "T: repair : * : sound\n1.0"),
        ("sound", "T"),
        ("repair", "start"),
    ],
)
def test_other_spellings_of_a_pomdp(old, new):
    assert old in MACHINE and same(parse_pomdp(MACHINE.replace(old, new)), parse_pomdp(MACHINE))


@pytest.mark.parametrize(
    ("start", "belief"),
    [
        ("", [1, 1, 1]),
        ("start: uniform", [1, 1, 1]),
        ("start: b", [0, 1, 0]),
        ("start: 2", [0, 0, 1]),
        ("start: a c", [1, 0, 1]),
        ("start: 0 1 0", [0, 1, 0]),
        ("start:\n0.333 0.333 0.333", [1, 1, 1]),
        ("start include: a 1", [1, 1, 0]),
        ("start exclude: a", [0, 1, 1]),
    ],
)
def test_every_form_of_start(start, belief):
    game = parse_pomdp(
        f"discount: 0.5 states: a b c actions: 1 observations: 1 {start} T: 0 : * reset O: 0 uniform"
    )
    assert np.allclose(game.start.vector, np.divide(belief, sum(belief)))
    assert np.allclose(game.partitions[0].flow.toarray().T, game.start.vector)


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (MACHINE, "0.0 1.0", "0.0 0.9", "line 11: T for action 'run' and state 'worn' is not a distribution"),
        (MACHINE, "0.0 1.0", "-0.5 1.5", "line 11: the probability -0.5 is negative"),
        (MACHINE, "0.0 1.0", "1.0", "line 9: this T statement needs 4 numbers, but has 3"),
        (MACHINE, "0.3 0.7", "0,3 0,7", "line 16: .* with a point"),
        (MACHINE, "0.3 0.7", "nan 0.7", "line 16: .* finite"),
        (MACHINE, "* : sound", "* : new", "line 12: 'new' is not one of the 2 states"),
        (MACHINE, "T: repair : * : sound 1.0", "", "no line gives T for action 'repair'"),
        (MACHINE, "run repair", "run run", "line 5: 'run' stands twice"),
        (MACHINE, "values: cost", "values: loss", "line 3: .* 'reward' or 'cost'"),
        (MACHINE, "values: cost", "value: cost", "line 3: 'value:' does not open"),
        (MACHINE, "values: cost", "discount: 0.5", "line 3: .* already given in line 2"),
        (MACHINE, "discount: 0.9", "discount: 1.0", "line 2: .* --discount"),
        (MACHINE, "discount: 0.9", "", "no line gives 'discount:'"),
        (MACHINE, "0.75 0.25", "0.75 0.75", "line 7: the initial belief is not a distribution"),
        (MACHINE, "# A machine", "A machine", "line 1: expected a statement"),
        (JAMMING, " 0.8\n", " 1\n", "line 1: .* --discount"),
        (JAMMING, "2 1 2 2 2 16", "2 1 2 2 2 17", "line 29: a transition needs 6 fields"),
        (JAMMING, "0 0 0 0 0 0.2", "0 0 0 0 2 0.2", "line 13: the next state must be .* from 0 to 1"),
        (JAMMING, "0 0 0 0 0 0.2", "0 0 0 0 0 0.3", "line 13: .* sum to 1.1"),
        (JAMMING, "silence\n0 1", "silence\n0", "line 15: player 2's reply 'hop' is not legal"),
        (JAMMING, "0 0 1 1.5", "0 0 0 1.5", "line 30: an earlier line"),
        (JAMMING, "0.3333333333333333\n", "0.3333333333333333\nmore\n", "text after the initial belief"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_gets_its_line_and_cause(text, old, new, cause):
    with pytest.raises(InputError, match=cause):
        (parse_pomdp if text is MACHINE else parse_osposg)(text.replace(old, new, 1))


def test_a_discount_replaces_that_of_the_file():
    assert parse_pomdp(MACHINE.replace("discount: 0.9", "discount: 1"), 0.5).discount == 0.5
    assert parse_osposg(JAMMING.replace(" 0.8\n", " 1\n", 1), 0.5).discount == 0.5
    with pytest.raises(InputError, match=r"^the discount must"):
        parse_osposg(JAMMING, 2)


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (parse_osposg, "1000000000000 1 1 1 1 1 1 0.9\n"),
        (parse_osposg, "1000000 1000000 1 1 1 1 1 0.9\ns 0\n"),
        (parse_osposg, "9" * 5000 + " 1 1 1 1 1 1 0.9\n"),
        (parse_pomdp, "discount: 0.9 states: 1000000000000 actions: 1 observations: 1"),
        (parse_pomdp, "discount: 0.9 states: 100000 actions: 100000 observations: 1"),
        (parse_pomdp, "discount: 0.9 states: 10000 actions: 1 observations: 1 T: * uniform"),
    ],
    ids=range(6),
)
def test_absurd_sizes_are_refused_before_anything_is_allocated(parse, text):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"^line 1: "):
            parse(text)
        assert tracemalloc.get_traced_memory()[1] < 5 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.pomdp", b"", "empty"),
        ("a.txt", b"1", "must end in"),
        ("a.posg", b"PK\3\4\0\0x", "not a text file"),
    ],
)
def test_a_file_that_is_no_game(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_game(tmp_path / name)


WORDS = ": * 0 1 2 -1 0.5 1e999 1e300 nan 99999999999 T: O: R: start: uniform identity reset include # ² ٣"
word = st.sampled_from([*WORDS.split(), "", "\n"]) | st.text(max_size=3)


@settings(max_examples=250)
@given(
    st.lists(st.tuples(st.integers(0, 400), word), min_size=1, max_size=3), st.none() | st.integers(0, 400)
)
@pytest.mark.parametrize(
    ("parse", "text"), [(parse_osposg, JAMMING), (parse_pomdp, MACHINE)], ids=["osposg", "pomdp"]
)
def test_a_damaged_file_is_a_valid_game_or_an_input_error(parse, text, edits, end):
    pieces = re.split(r"(\s+)", text)
    for place, new in edits:
        pieces[place % len(pieces)] = new
    try:
        game = parse("".join(pieces[:end]))
    except InputError as error:
        assert re.match(r"line \d+: |no line gives ", str(error))
        return
    assert all(sum(row.values()) == pytest.approx(1) for row in game.transitions.values())
    assert np.isfinite(numbers(game)).all() and same(parse_osposg(format_osposg(game)), game)


@settings(max_examples=150)
@given(st.lists(word, max_size=12))
def test_noise_is_an_input_error(words):
    for parse in parse_osposg, parse_pomdp:
        with pytest.raises(InputError):
            parse(" ".join(words))
