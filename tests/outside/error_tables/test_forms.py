"""Tables as programs and papers print them, and what may never be left out on the way to a pass."""

import io
import json

import pytest

from fracverify.api.rates import rates
from fracverify.cli import main
from fracverify.outside.error_tables.reading import read_error_table
from manufactured.errors import InputError

N = [8, 16, 32, 64]
A, B = [1.6e-2, 4e-3, 1e-3, 2.5e-4], [4.8e-2, 2.4e-2, 1.2e-2, 6e-3]


def each(pattern, gap="-", between="\n"):
    """Fill a pattern for each grid: a is of order 2 and b of order 1, with the rates p and q."""
    rows = zip(N, A, B, [gap, *["2.00"] * 3], [gap, *["1.00"] * 3], strict=True)
    return between.join(
        pattern.format(n=n, h=1 / n, k=k, d=(n + 1) ** 2, a=f"{a:.3e}", b=f"{b:.3e}", p=p, q=q)
        for k, (n, a, b, p, q) in enumerate(rows)
    ) + "\n" * (between == "\n")


def row(pattern, between=" ", gap="-"):
    return each(pattern, gap, between)


def judged(text, order=2, **options):
    return rates(io.StringIO(text), order, **options)


#: Each holds A and B, with labels in which these words stand.
FORMS = {
    "MATLAB rows": (
        "N =\n\n  8  16  32  64\n\nL2 =\n\n  1.0e-02 *\n\n  1.6000  0.4000  0.1000  0.0250\n\n"
        "H1 =\n\n  0.0480  0.0240  0.0120  0.0060\n\n>> ",
        "L2 H1",
    ),
    "MATLAB columns": (
        f"N =\n\n{each('  {n}')}\nL2 =\n\n{each('{a}')}\nH1 =\n{each('{b}')}",
        "L2 H1",
    ),
    "MATLAB, a matrix beside its sizes": (f"N =\n{row('{n}')}\nerr =\n{each('{a} {b}')}", "1 2"),
    "MATLAB, a scaled matrix": (
        "ans =\n\n  1.0e+01 *\n\n 0.8 0.001600 0.004800\n 1.6 0.000400 0.002400\n"
        " 3.2 0.000100 0.001200\n 6.4 0.000025 0.000600\n",
        "2 3",
    ),
    "Octave, a wrapped matrix": (
        "T =\n\n Columns 1 through 3:\n\n 8 16 32\n 1.6e-2 4e-3 1e-3\n 4.8e-2 2.4e-2 1.2e-2\n\n"
        " Column 4:\n\n 64\n 2.5e-4\n 6e-3\n",
        "2 3",
    ),
    "MATLAB, a loop without semicolons": (
        each("N =\n\n {n}\n\nL2 =\n\n {a}\n\nH1 =\n\n {b}\n"),
        "L2 H1",
    ),
    "MATLAB's table": ("  N   L2   H1\n  __  ___  ___\n\n" + each("  {n}  {a}  {b}"), "L2 H1"),
    "MATLAB's source": (
        f"h = [{row('1/{n}')}];\nL2 = [{row('{a}', '; ')}];\nH1 = [{row('{b}')}];",
        "L2 H1",
    ),
    "lists with the sizes last": (
        f"L2 = {A}\nH1 = {B}\nrates = [2.0, 2.0, 2.0]\nNs = {N}\n",
        "L2 H1",
    ),
    "NumPy's arrays": (
        f"N: [ 8 16 32 64]\nL2: array([1.6e-2, 4.0e-3,\n       1.0e-3, 2.5e-4])\n"
        f"H1 [{row('{b}')}]\n",
        "L2 H1",
    ),
    "NumPy's scalars": (
        f"N = {N}\nL2 = [{row('np.float64({a})', ', ')}]\nH1 = {tuple(B)}",
        "L2 H1",
    ),
    "R": (
        f"n <- c({row('{n}', ', ')})\nL2 <- c({row('{a}', ', ')})\nH1 <- c({row('{b}', ', ')})",
        "L2 H1",
    ),
    "lists for each α": (f"N = {N}\nalpha = 0.3\nerr = {A}\nalpha = 0.7\nerr = {B}\n", "0.3 0.7"),
    "pandas": ("    N   L2   rate   H1\n" + each("{k}  {n}  {a}  {p}  {b}", "NaN"), "L2 H1"),
    "pandas with an index": ("      L2     H1\nN\n" + each("{n}  {a}  {b}"), "L2 H1"),
    "Julia's data frame": (
        "4×3 DataFrame\n Row │ N      L2       H1\n     │ Int64  Float64  Float64\n"
        "─────┼──────────\n" + each("   {k} │ {n}  {a}  {b}"),
        "L2 H1",
    ),
    "Julia's PrettyTables": (
        "┌───┬───┐\n│ N │ L2 │ H1 │\n├───┼───┤\n" + each("│ {n} │ {a} │ {b} │"),
        "L2 H1",
    ),
    "Julia's @show": (each("n = {n}\nel2 = {a}\neh1 = {b}"), "el2 eh1"),
    "deal.II": (
        "cycle cells dofs        L2             H1\n" + each(" {k} {n} {d} {a} {p} {b} {q}"),
        "L2 H1",
    ),
    "deal.II, with two rates for one": (
        "n cells   L2     H1\n" + each("{k} {n} {a} {p} {p} {b}"),
        "L2 H1",
    ),
    "deal.II's log": (
        each(
            "Cycle {k}:\n  Number of active cells: {n}\n  Number of degrees of freedom: {d}\n"
            "  1{k} CG iterations\n  L2 error: {a}\n  H1 error: {b}"
        ),
        "L2 H1",
    ),
    "FEniCS": (each("h={h:.2E} E_L2={a} r={p} E_H1={b} r={q}", "nan"), "L2 H1"),
    "DUNE": (
        "level  h  L2-error  EOC  H1-error  EOC\n" + each("{k}  {h}  {a}  {p}  {b}  {q}", "---"),
        "L2 H1",
    ),
    "a log with progress": (
        each(
            "Solving with N = {n}\n iter 1 res 1e-3\n iter 2 res 1e-9\n"
            " L2 error = {a}\n H1 error = {b}"
        )
        + "Total time: 3 s\n",
        "L2 H1",
    ),
    "a log with the size last": (each("L2 error {a} and H1 error {b} for N = {n}"), "L2 H1"),
    "a log with a rate on each line": (
        each("N = {n}\nL2 = {a}\nrate = {p}\nH1 = {b}\nrate = {q}"),
        "L2 H1",
    ),
    "a log with two errors to a name": (each("N = {n}\nerrors: {a} {b}"), "2 3"),
    "a log for each α": (
        f"alpha = 0.3\n{each('N = {n}, error = {a}')}alpha = 0.7\n{each('N = {n}, error = {b}')}",
        "0.3 0.7",
    ),
    "blocks under one header": (
        f"N error\n# α=0.3\n{each('{n} {a}')}# α=0.7\n{each('{n} {b}')}",
        "0.3 0.7",
    ),
    "blocks without rates in their first rows": (
        f"α = 0.3\nN error rate\n{each('{n} {a} {p}', '')}\n"
        f"α = 0.7\nN error rate\n{each('{n} {b} {q}', '')}",
        "0.3 0.7",
    ),
    "blocks named in words": (
        f"Crank-Nicolson\nN,e\n{each('{n},{a}')}\nEuler\nN,e\n{each('{n},{b}')}",
        "Crank Euler",
    ),
    "blocks in LaTeX": (
        "$N$ & error & rate \\\\\n\\multicolumn{3}{c}{$\\mu=0.3$} \\\\\n"
        + each("{n} & {a} & {p} \\\\")
        + "Expected & & 2.0 \\\\ \\multicolumn{3}{c}{$\\mu=0.7$} \\\\\n"
        + each("{n} & {b} & {q} \\\\"),
        "0.3 0.7",
    ),
    "tables with captions below": (
        each("{n} & {a} \\\\")
        + "\\caption{$\\alpha=0.3$}\n"
        + each("{n} & {b} \\\\")
        + "\\caption{$\\alpha=0.7$}",
        "0.3 0.7",
    ),
    "two tables": (f"N L2 rate\n{each('{n} {a} {p}')}\nN H1\n{each('{n} {b}')}", "L2 H1"),
    "studies in turn": ("N,alpha,error\n" + each("{n},0.3,{a}\n{n},0.7,{b}"), "0.3 0.7"),
    "a scheme's name on its first row": (
        f"scheme N error order\nCN {each('{n} {a} {p}', '')}BE {each('{n} {b} {q}', '')}",
        "CN BE",
    ),
    "α on the first row, beside steps": (
        f"α τ error order\n0.3 {each('1/{n} {a} {p}', '')}0.7 {each('1/{n} {b} {q}', '')}",
        "0.3 0.7",
    ),
    "α on the first row, with dashes": (
        f"α h error order\n0.3 {each('{h} {a} {p}')}0.7 {each('{h} {b} {q}')}",
        "0.3 0.7",
    ),
    "labels over pairs, from a PDF": (
        "α = 0.3 α = 0.7\nN Error Rate Error Rate\n" + each("{n} {a} {p} {b} {q}", ""),
        "0.3 0.7",
    ),
    "labels over pairs in CSV": (
        ",α=0.3,,α=0.7,\nN,error,rate,error,rate\n" + each("{n},{a},{p},{b},{q}", ""),
        "0.3 0.7",
    ),
    "labels over pairs in Markdown": (
        "| N | L2 | | H1 | |\n|--|--|--|--|--|\n| | error | rate | error | rate |\n"
        + each("| {n} | {a} | {p} | {b} | {q} |"),
        "L2 H1",
    ),
    "one label over an error and its rate": (
        "N & \\multicolumn{2}{c}{L2 error} & \\multicolumn{2}{c}{H1 error} \\\\\n"
        + each("{n} & {a} & {p} & {b} & {q} \\\\"),
        "L2 H1",
    ),
    "a cell on each line": (
        "Table 1\nh\nL2 error\nrate\nH1 error\nrate\n" + each("1/{n}\n{a}\n{p}\n{b}\n{q}", ""),
        "L2 H1",
    ),
    "a cell on each line, with decimal steps": ("h\nL2\nH1\n" + each("{h}\n{a}\n{b}"), "L2 H1"),
    "a column after a column": (f"N\n{each('{n}')}L2\n{each('{a}')}H1\n{each('{b}')}", "L2 H1"),
    "grids over pairs": (
        f"α,{row('N={n},', ',')}\n,{row('error,rate', ',')}\n"
        f"0.3,{row('{a},{p}', ',')}\n0.7,{row('{b},{q}', ',')}",
        "0.3 0.7",
    ),
    "grids over pairs, from a PDF": (
        f"α {row('N = {n}')}\n0.3 {row('{a} {p}', gap='')}\n0.7 {row('{b} {q}', gap='')}",
        "0.3 0.7",
    ),
    "across, below the levels": (
        f"level {row('{k}')}\nN {row('{n}')}\nL2 {row('{a}')}\nH1 {row('{b}')}",
        "L2 H1",
    ),
    "a last column of rates": (
        f"α & case & {row('{n}', ' & ')} & rate \\\\ 0.3 & (a) & {row('{a}', ' & ')} & ≈ 2 (2) \\\\"
        f"0.7 & (a) & {row('{b}', ' & ')} & ≈ 1 (1)",
        "0.3 0.7",
    ),
    "a last column of rates, from a PDF": (
        f"α\\N {row('{n}')} rate\n0.3 {row('{a}')} 2.00\n0.7 {row('{b}')} 1.00",
        "0.3 0.7",
    ),
    "lists without brackets": (
        f"N: {row('{n}', ', ')}\nL2: {row('{a}', ', ')}\nH1: {row('{b}', ', ')}",
        "L2 H1",
    ),
    "a header for each α": (f"N α=0.3\n{each('{n} {a}')}N α=0.7\n{each('{n} {b}')}", "0.3 0.7"),
    "tables of τ and of h": (f"τ L2\n{each('{h} {a}')}h H1\n{each('{h} {b}')}", "L2 H1"),
    "a percentage in a label": ("N,mean error,95% quantile\n" + each("{n},{a},{b}"), "mean 95%"),
    "a percentage among blanks": ("N mean 95% quantile\n" + each("{n} {a} {b}"), "mean 95%"),
}


@pytest.mark.parametrize(("text", "words"), FORMS.values(), ids=FORMS)
def test_every_form_gives_both_columns(text, words):
    table = read_error_table(text.encode(), None)
    assert table.elements.tolist() == N
    assert [[*map(float, texts)] for texts in table.errors.values()] == [A, B]
    assert all(word in label for word, label in zip(words.split(), table.errors, strict=True))
    assert not table.doubtful


FINE = "64 8.1e-03{}\n128 2.04e-03{}\n256 5.11e-04{}\n512 1.278e-04{}\n"
GOOD = FINE.format(*[""] * 4)
NO_PASS = {
    "nearly a step": FINE.replace(" ", " {} ")
    .replace("{}\n", "\n")
    .format(0.03101, 0.01553, 7.772e-3, 3.887e-3),
    "a short step": "64 1.6e-2 8e-3\n128 7.8e-3 2e-3\n256 3.9e-3 5e-4\n512 2.0e-3 1.25e-4\n",
    "an empty cell": "N,e\n" + GOOD.replace(" ", ",") + "1024,\n",
    "an empty cell in one column": "N,a,b\n"
    + FINE.replace(" ", ",").format(",4e-2", ",1e-2", ",2.5e-3", ","),
    "an empty cell, finest first": "N,e\n1024,\n512,1.278e-4\n256,5.11e-4\n128,2.04e-3\n",
    "an empty cell across": "N,64,128,256,512\ne,8e-3,2e-3,5e-4,\n",
    "a row of dashes": GOOD + "1024 -\n",
    "not available": "N e\n" + GOOD + "1024 NA\n",
    "NaN with a remark": GOOD + "1024 nan (the solver did not converge)\n",
    "a remark for an error": GOOD + "1024 failed to converge\n",
    "a log that ends early": each("N = {n}\nerror = {a}") + "N = 128\nSegmentation fault\n",
    "a log with a word": each("N = {n}, error = {a}") + "N = 128, error = diverged\n",
    "a short list": f"N = [8, 16, 32, 64, 128]\nerr = {A}\n",
    "None in a list": f"N = [8, 16, 32, 64, 128]\nerr = {[*A, None]}\n",
    "a scheme that blew up": "N,BDF2,2nd order\n"
    + FINE.replace(" ", ",").format(",4e-2", ",1e-2", ",2.5e-3", ",nan"),
    "a pressure": "N u p\n" + FINE.format(" 0.40", " 0.28", " 0.20", " 0.14"),
    "an error in time": "N space time\n" + FINE.format(" 8e-2", " 4e-2", " 2e-2", " 1e-2"),
    "a stall under another name": "N error flux\n"
    + FINE.format(" 3.1e-2", " 2.9e-2", " 2.8e-2", " 2.8e-2"),
    "growth under another name": "N error flux\n"
    + FINE.format(" 3e-2", " 0.9", " 2.8e2", " 2.8e7"),
    "a stall beside the times": "N a b time\n"
    + FINE.format(" .22 1.1", " .21 4.4", " .2 17.5", " .2 70.1"),
    "blown up on every grid": FINE.format(" 1e20", " 1e45", " 1e90", " 1e200"),
    "an overflow on every grid": FINE.format(*[" ******"] * 4),
    "a column in the second study only": "α,N,a,b\n"
    + each("0.3,{n},{a},")
    + each("0.7,{n},{a},{b}"),
}


@pytest.mark.parametrize("text", NO_PASS.values(), ids=NO_PASS)
def test_nothing_is_left_out_of_a_pass(text):
    try:
        assert judged(text).verdict != "pass"
    except InputError as error:
        assert any(word in str(error) for word in ("line", "column"))


def test_what_may_be_left_out():
    steps = "64 1.562e-02 8e-3\n128 7.812e-03 2e-3\n256 3.906e-03 5e-4\n512 1.953e-03 1.25e-4\n"
    assert judged(steps).verdict == "pass"
    report = judged("N,a,b\n" + FINE.replace(" ", ",").format(",4e-2", ",1e-2", ",2.5e-3", ",-"))
    assert (report.verdict, report.notes) == ("pass", ("in b, there is no value at N = 512",))
    assert judged(NO_PASS["an error in time"], columns="error=space").verdict == "pass"


@pytest.mark.parametrize(
    "header", ["level error\n", "k error\n", "n error\n", "refinement error\n", ""]
)
@pytest.mark.parametrize("columns", [None, "N=1", "h=1"])
def test_levels_are_no_sizes(header, columns):
    text = header + "".join(f"{k} {0.16 / 2**k:.3e}\n" for k in range(1, 7))
    with pytest.raises(InputError, match=r"numbers the grids.*--counts"):
        judged(text, columns=columns)
    assert judged(text, counts=[16, 32, 64, 128, 256, 512]).verdict == "fail"


@pytest.mark.parametrize(
    "text",
    [
        "l2\nu            v\nerror  EOC   error  EOC\n"
        + each("{a} {p} {b} {q}")
        + "\nmean 2.00 mean 1.00\n",
        "u v\n" + each("{a} {b}"),
        f"u = {A}\nv = {B}\n",
        f"u {row('{a}')}\nv {row('{b}')}\n",
        each("u error = {a}, v error = {b}"),
    ],
)
def test_sizes_can_be_given(text):
    with pytest.raises(InputError, match="--counts"):
        judged(text)
    for sizes in ({"counts": N}, {"steps": [1 / n for n in N]}):
        report = judged(text, {"u": 2, "v": 1}, **sizes)
        assert [rate.observed for rate in report.rates.values()] == pytest.approx([2, 1])


def test_sizes_for_a_single_column():
    for text in (each("{a}"), f"errors = {A}", row("{a}", ",")):
        assert judged(text, counts=N).verdict == "pass"
    with pytest.raises(InputError, match="4 grids, but 3 sizes"):
        judged(each("{a}"), counts=N[:3])


@pytest.mark.parametrize(
    "sizes", [{"counts": [8, 0]}, {"counts": [8.5, 16]}, {"steps": 0.1}, {"steps": "ab"}]
)
def test_bad_sizes(sizes):
    with pytest.raises(InputError, match="are not allowed"):
        judged(each("{a}"), **sizes)


def test_unknowns_get_a_note():
    text = "DOFs Error\n" + each("{d} {a}")
    assert any("counts all the unknowns" in note for note in judged(text).notes)
    assert judged(text, counts=N).verdict == "pass"


def test_a_misprint_is_pointed_at():
    text = "N error rate\n" + each("{n} {a} {p}")
    for wrong, printed, place in (
        (text.replace("4.000e-03", "4.000e-02").replace("2.00", ""), "none of", 16),
        (text.replace("1.000e-03", "1.000e-04"), "neither the printed rates", 32),
        (text.replace("2.500e-04", "2.500e-03"), "neither the printed rates", 64),
    ):
        (rate,) = judged(
            wrong.replace(" rate", "").replace(" -", "") if place == 16 else wrong
        ).rates.values()
        assert rate.verdict == "inconclusive"
        assert f"at N = {place} fits {printed}" in rate.finding
    # Neither a floor nor a lost order is excused.
    assert "misprint" not in str(judged(GOOD + "1024 1.2e-04\n"))
    assert (
        judged("64 8e-2\n128 4e-1\n256 2e-2\n512 1e-2\n1024 5e-3\n2048 2.5e-3\n").verdict == "fail"
    )


def command(monkeypatch, capsys, text, *options):
    monkeypatch.setattr("sys.stdin", io.StringIO(text))
    status = main(["rates", "-", *options, "--format", "json"])
    out, err = capsys.readouterr()
    return err if status == 2 else [rate["predicted"] for rate in json.loads(out)["rates"].values()]


NORMS = "h & $L^2$ error & $H^1$ error & $L^\\infty$ error \\\\\n" + each(
    "{h} & {a} & {b} & {a} \\\\"
)


@pytest.mark.parametrize(
    ("text", "options", "orders"),
    [
        (NORMS, ["L2=3,H1=2,Linf=1"], [3, 2, 1]),
        (NORMS, ["error=3,H1 error=2"], [3, 2, 3]),
        (NORMS, ["2=3,3=2,4=1"], [3, 2, 1]),
        (NORMS, ["L2=p+1,H1=p", "--param", "p=2", "--columns", "error=2,3"], [3, 2]),
        ("degree p = 2\nN L2 H1\n" + each("{n} {a} {b}"), ["L2=p+1,H1=min(p,3)"], [3, 2]),
        ("\\caption{$\\beta=1/4$}" + NORMS, ["2-beta"], [1.75] * 3),
        (FORMS["blocks in LaTeX"][0], ["2-mu"], [1.7, 1.3]),
        (FORMS["blocks in LaTeX"][0], ["2-μ", "--param", "mu=0.5"], [1.5, 1.5]),
        (
            "β,α,N,e\n" + each("1,0.3,{n},{a}") + each("1,0.7,{n},{a}") + each("2,0.3,{n},{a}"),
            ["beta+alpha"],
            [1.3, 1.7, 2.3],
        ),
        (
            "b=1\na=0.3\n"
            + each("{n} {a}")
            + "a=0.7\n"
            + each("{n} {a}")
            + "b=2\na=0.3\n"
            + each("{n} {a}"),
            ["a+b"],
            [1.3, 1.7, 2.3],
        ),
        *(
            (text, ["2-alpha"], [1.7, 1.3])
            for text, words in FORMS.values()
            if words == "0.3 0.7" and "mu" not in text
        ),
    ],
)
def test_orders(monkeypatch, capsys, text, options, orders):
    assert command(monkeypatch, capsys, text, "--order", *options) == pytest.approx(orders)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["L2=3,H1=2"], "no order for 'L^∞ error'"),
        (["error=2,H2=1"], "names H2, which is no column"),
        (["L2=3,2"], "name each column once"),
        (["2-mu"], "--param mu=VALUE"),
        (["2", "--counts", "h=1/8,1/16"], "--steps 1/8,1/16"),
        (["2", "--counts", "8,16", "--steps", "1,2"], "keep one"),
    ],
)
def test_an_order_that_does_not_fit(monkeypatch, capsys, options, message):
    assert message in command(monkeypatch, capsys, NORMS, "--order", *options)


def by_order(pattern, orders=(1.7, 1.5, 1.3)):
    """A line for each grid, with the errors of three studies."""
    return "".join(pattern.format(n, *(f"{n**-order:.4e}" for order in orders)) + "\n" for n in N)


#: Each has a column or a row for α = 0.3, 0.5 and 0.7, whose errors have these orders.
PIVOTS = {
    "printed": lambda orders: "alpha  0.3  0.5  0.7\nN\n" + by_order("{} {} {} {}", orders),
    "no name for N": lambda orders: "alpha 0.3 0.5 0.7\n" + by_order("{} {} {} {}", orders),
    "LaTeX": lambda orders: (
        "alpha & 0.300000 & 0.500000 & 0.700000 \\\\\nN &  &  &  \\\\\n"
        + by_order("{} & {} & {} & {} \\\\", orders)
    ),
    "across": lambda orders: (
        f"alpha,{row('{n}', ',')}\n"
        + "".join(
            f"{alpha},{','.join(str(n**-order) for n in N)}\n"
            for alpha, order in zip((0.3, 0.5, 0.7), orders, strict=True)
        )
    ),
    "two indices": lambda orders: (
        "           error\nalpha N\n"
        + "".join(
            f"{alpha if n == N[0] else '   '}  {n}  {n**-order:.4e}\n"
            for alpha, order in zip((0.3, 0.5, 0.7), orders, strict=True)
            for n in N
        )
    ),
}


@pytest.mark.parametrize("form", PIVOTS)
@pytest.mark.parametrize(
    ("orders", "verdict"), [((1.7, 1.5, 1.3), "pass"), ((1.7, 1.5, 0.3), "fail")]
)
def test_each_study_of_a_pivot_table_has_its_own_order(form, orders, verdict):
    report = judged(PIVOTS[form](orders), "2 - alpha")
    assert [rate.predicted for rate in report.rates.values()] == pytest.approx([1.7, 1.5, 1.3])
    assert [level.elements for level in report.levels] == N
    assert report.verdict == verdict


@pytest.mark.parametrize("values", ["0.3, 0.5, 0.7", "0.3 0.5 0.7", "0.3 and 0.5 and 0.7"])
def test_a_list_in_a_title_gives_no_column_its_first_value(values):
    with pytest.raises(InputError, match="give --alpha"):
        judged(f"Errors for alpha = {values}\nN e1 e2 e3\n" + by_order("{} {} {} {}"), "2 - alpha")


def test_a_count_after_a_value_is_no_list():
    text = "alpha = 0.5, 20 runs\nN error\n" + each("{n} {a}")
    assert judged(text, "1.5 + alpha").rates["error"].predicted == 2


@pytest.mark.parametrize(
    ("label", "cells"),
    [
        ("Iterative", ["3.27e-02", "3.25e-02", "3.24e-02", "3.24e-02"]),
        ("Time splitting", ["3.27e-02", "3.25e-02", "3.24e-02", "3.24e-02"]),
        ("err_v", [""] * 4),
    ],
)
def test_a_stalled_or_empty_column_stands_in_the_way_of_a_pass(label, cells):
    rows = "".join(f"{n},{a},{cell}\n" for n, a, cell in zip(N, A, cells, strict=True))
    assert judged(f"N,Direct,{label}\n{rows}").verdict != "pass"
    assert judged(f"N,Direct,{label}\n{rows}", columns="error=Direct").verdict == "pass"


def test_an_error_of_zero_is_pointed_at():
    report = judged("N error\n" + each("{n} {a}") + "128 0\n")
    assert any("the error is 0" in note and "N = 128" in note for note in report.notes)


@pytest.mark.parametrize("repeated", [True, False])
def test_a_degree_called_k_is_no_step(repeated):
    rows = (
        f"{k if repeated or n == 8 else ''},{n},{n ** -(k + 1):.4e}\n" for k in (1, 2) for n in N
    )
    report = judged("k,N,error\n" + "".join(rows), "k + 1")
    assert [rate.predicted for rate in report.rates.values()] == [2, 3]
    assert report.verdict == "pass"


def test_tables_side_by_side_keep_their_own_sizes():
    steps = [10, 20, 40, 70]
    rows = (f"1/{n} {a} 1/{m} {m**-2:.4e}\n" for n, a, m in zip(N, A, steps, strict=True))
    report = judged("h error τ error\n" + "".join(rows))
    assert [rate.observed for rate in report.rates.values()] == pytest.approx([2, 2], abs=1e-3)


@pytest.mark.parametrize("labels", ["errL2,errH1", "errorl2,errorh1", "L2error,H1error"])
def test_an_order_is_matched_with_a_label_that_has_no_blanks(labels):
    assert judged(f"N,{labels}\n" + each("{n},{a},{b}"), {"L2": 2, "H1": 1}).verdict == "pass"


@pytest.mark.parametrize(("last", "verdict"), [("6.25e-05", "pass"), ("nan", "inconclusive")])
def test_an_array_as_numpy_shows_it(last, verdict):
    rows = each("[{n}.0, {a}]", between=",\n       ")
    report = judged(f"array([{rows},\n       [128.0, {last}]])")
    assert [level.elements for level in report.levels] == [*N, 128]
    assert report.verdict == verdict


def test_the_given_sizes_settle_the_direction_of_a_matrix():
    report = judged(f"err =\n\n {row('{a}')}\n {row('{a}')}\n {row('{b}')}\n", counts=N)
    assert [rate.verdict for rate in report.rates.values()] == ["pass", "pass", "fail"]


@pytest.mark.parametrize(
    "title",
    [
        "tau = 1/1000",
        "n = 64",
        "N = 1000 fixed",
        "Table 3: Errors for Example 2\nL2 errors",
        "Results (alpha=0.5, T=1)\nu(x) = x^2, T = 1.0",
        "=========",
    ],
)
@pytest.mark.parametrize("pattern", ["{n} {a}", "1/{n} {a}", "{n},{a},{p}", "1/{n} & {a} \\\\"])
def test_a_title_above_bare_rows_is_neither_a_row_nor_a_header(title, pattern):
    report = judged(f"{title}\n{each(pattern)}")
    assert [(level.elements, *level.errors.values()) for level in report.levels] == [
        *zip(N, A, strict=True)
    ]


@pytest.mark.parametrize(
    ("label", "cells"), [("CPU", ["1.1e-02", "3.2e-02", "8.9e-03", "2.1e-02"]), ("iter", "9765")]
)
def test_a_cost_that_does_not_grow_is_no_error(label, cells):
    rows = "".join(f"{n},{a},{cell}\n" for n, a, cell in zip(N, A, cells, strict=True))
    assert judged(f"N,error,{label}\n{rows}").verdict == "pass"


@pytest.mark.parametrize(
    "text",
    [
        "Table 3: Errors for Example 2\nN, L2, rate, H1, rate, iter\n"
        + each("{n}, {a}, {p}, {b}, {q}, 7"),
        "Table 3: Errors for Example 2\n\tN\tL2\tH1 error\n" + each("{k}\t{n}\t{a}\t{b}"),
        "L2 errors\n" + each("| {h} | {a} | {b} |"),
        "alpha N Scheme A rate error rate\n" + each("0.5 {n} {a} {p} {b} {q}", "0.00"),
        "alpha steps error rate max error rate\n" + each("0.5 {n} {a} {p} {b} {q}", "NaN"),
    ],
)
def test_blanks_that_could_be_taken_for_delimiters(text):
    assert [rate.observed for rate in judged(text).rates.values()] == pytest.approx([2, 1])
