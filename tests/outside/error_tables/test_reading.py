"""One study, printed in many ways, gives the same grids and errors, or a message with the cause."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracverify.api.rates import rates
from fracverify.outside.error_tables.reading import read_error_table
from manufactured.errors import InputError

N = [8, 16, 32, 64]
L2, MAX = [1.23e-2, 3.11e-3, 7.82e-4, 1.96e-4], [4.56e-2, 1.17e-2, 2.95e-3, 7.41e-4]
L2_RATES, MAX_RATES = ["1.98", "1.99", "2.00"], ["1.96", "1.99", "1.99"]


def lines(pattern, gap="-", number="{m}e{x:+03d}", order=slice(None)):
    """Fill a pattern for each grid: a and b are the errors, p and q their rates."""

    def printed(error):
        mantissa, exponent = f"{error:.2e}".split("e")
        raised = str(int(exponent)).translate(str.maketrans("-1234", "⁻¹²³⁴"))
        return number.format(m=mantissa, x=int(exponent), raised=raised, error=error)

    rows = [
        pattern.format(
            n=n, k=n.bit_length() - 1, h=1 / n, a=printed(a), b=printed(b), p=p, q=q, s=n**2 / 700
        )
        for n, a, b, p, q in zip(N, L2, MAX, [gap, *L2_RATES], [gap, *MAX_RATES], strict=True)
    ]
    return "\n".join(rows[order]) + "\n"


def across(*patterns, delimiter=" ", end="", **options):
    return "".join(
        delimiter.join([label, *lines(pattern, **options).splitlines()]) + end + "\n"
        for label, pattern in patterns
    )


def read(text, columns=None):
    return read_error_table(text.encode() if isinstance(text, str) else text, columns)


def values(table):
    return [[text and float(text) for text in column] for column in table.errors.values()]


PAPER = (
    r"""\begin{table}[htb]\centering
\caption{Errors for $\alpha = 0.5$ and $T = 1$, with 3 and 4 terms.}\label{tab:1}
\begin{tabular}{@{}c|cc|cc@{}}
\toprule
 & \multicolumn{2}{c}{$L^2$} & \multicolumn{2}{c}{$L^\infty$} \\ \cmidrule(lr){2-3}
$h$ & Error & Order & Error & Order \\ \midrule
% 1/4 & 1 & 1 & 1 & 1 \\
"""
    + lines(
        r"$\frac{{1}}{{{n}}}$ & ${a}$ & {p} & ${b}$ & {q} \\[2pt]", "--", r"{m}\times10^{{{x}}}"
    )
    + r"Expected & & 2.00 & & 2.00 \\ \bottomrule \end{tabular}\end{table}"
)
TABLES = {
    "CSV": "N,L2,max\n" + lines("{n},{a},{b}"),
    "no header": lines("{n} {a} {b}"),
    "finest first": "N a b\n" + lines("{n} {a} {b}", order=slice(None, None, -1)),
    "savetxt": "# N, L2, max\n" + lines("{n:.18e} {a} {b}", number="{error:.18e}"),
    "steps": "h;e1;e2\n" + lines("{h};{a};{b}").replace(".", ","),
    "steps without a header": lines("{h} {a} {b}"),
    "rounded steps": "dt L2 max\n" + lines("{h:.3f} {a} {b}"),
    "fractions": lines("1/{n}\t{a}\t{b}"),
    "powers": "τ e1 e2\n" + lines("2^-{k} {a} {b}"),
    "powers in braces": lines("$2^{{-{k}}}$ & {a} & {b} \\\\"),
    "powers in Python": lines("2**-{k}, {a}, {b}"),
    "powers for N": lines("2^{k} {a} {b}"),
    "powers from a PDF": "h E F\n"
    + lines("2−{k} {a} {b}", number="{m} × 10{x}").replace("0-", "0−"),
    "square grids": "grid L2 max\n" + lines("{n} x {n} {a} {b}"),
    "squares": "Mesh & L2 & max \\\\\n" + lines("${n}^2$ & {a} & {b} \\\\"),
    "N and h": "level N h L2 max\n" + lines("{k} {n} {h} {a} {b}"),
    "N and h without a header": lines("{k} {n} {h} {a} {b}"),
    "unknowns before h": "dofs,h,L2,max\n" + lines("{n}{n},{h},{a},{b}"),
    "size last": "L2,max,N\n" + lines("{a},{b},{n}"),
    "pandas": ",N,L2,max\n" + lines("{k},{n},{a},{b}"),
    "pandas without names": "0,1,2\n" + lines("{n},{a},{b}"),
    "R": '"N" "L2" "max"\n' + lines('"{k}" {n} {a} {b}'),
    "an empty column with a long label": "N,L2 error,max error,H1\n" + lines("{n},{a},{b},"),
    "costs": "N,L2,max,CPU (s),iterations\n" + lines("{n},{a},{b},{s:.3f},1{k}"),
    "rates": "N L2 rate max rate\n" + lines("{n} {a} {p} {b} {q}"),
    "rates without a header": lines("{n} {a} {p} {b} {q}"),
    "rates that start with NaN": lines("{n},{a},{p},{b},{q}", "NaN"),
    "rates that start with 0": lines("{n} {a} {p} {b} {q}", "0.00"),
    "rates that are all given": lines("{n} {a} {p} {b} {q}", "1.95"),
    "rates left blank": "N L2 error order max error order\n" + lines("{n} {a} {p} {b} {q}", ""),
    "rates left blank without a header": lines("{n} {a} {p} {b} {q}", ""),
    "rates in brackets": lines("{n} & {a} ({p}) & {b} ({q}) \\\\"),
    "rates in brackets and blanks": lines("{n} {a} ({p}) {b} ({q})"),
    "schemes named by their order": "N,2nd order,4th order\n" + lines("{n},{a},{b}"),
    "paper": PAPER,
    "paper on one line": PAPER.replace("% 1/4 & 1 & 1 & 1 & 1 \\\\", "").replace("\n", " "),
    "cells on their own lines": lines("{n}\n & {a}\n & {b} \\\\ \\hline"),
    "a parameter in the first row": "$\\alpha$ & $M$ & $E_1$ & $E_2$ \\\\\n\\multirow{4}{*}{0.5}"
    + lines(" & {n} & {a} & {b} \\\\"),
    "a block for each α": "α,N,error,rate\n" + lines("0.3,{n},{a},{p}") + lines("0.7,{n},{b},{q}"),
    "blocks without a header": "0.25"
    + lines("& {h} & {a} \\\\")
    + "0.5"
    + lines("& {h} & {b} \\\\"),
    "numbers as labels": "$N$ & 0.3 & 0.7 \\\\\n" + lines("{n} & {a} & {b} \\\\"),
    "exponents in brackets": lines("{n} {a} {b}", number="{m}({x})"),
    "exponents after a blank": lines("{n} {a} {b}", number="{m}E {x}"),
    "siunitx": lines("{n} & {a} & {b} \\\\", number="\\num{{{m}e{x}}}"),
    "upright e": lines("{n} & {a} & {b} \\\\", number="${m}\\mathrm{{e}}{{{x}}}$"),
    "cdot": lines("{n} & {a} & {b} \\\\", number="$\\mathbf{{{m} \\cdot 10^{{{x}}}}}$"),
    "superscripts": lines("{n}  {a}  {b}", number="{m}·10{raised}"),
    "Fortran": lines("{n:6d}  {a}  {b}", number="{m}D{x:+03d}"),
    "Markdown": "| N | ||u-u_h|| | EOC | max | EOC |\n|--:|:-:|---|---|---|\n"
    + lines("| {n} | **{a}** | {p} | `{b}` | {q} |", ""),
    "log": "alpha = 0.5, T = 1\n" + lines("N = {n}, L2 error = {a}, max error: {b}, time = {s} s"),
    "log without signs": lines("N = {n}: L2 {a} order {p} max {b}", "").replace("order  ", ""),
    "a value of u": "N,error,u_mid,max error\n" + lines("{n},{a},0.50{k},{b}"),
    "a remark that starts with a number": lines("{n} {a} {b}") + "4 grids took 2 s\n",
    "across from a PDF": across(
        ("α", "N = {n}"), ("0.4", "{a}"), ("", "{p}"), ("0.6", "{b}"), gap=""
    ),
    "N in each row": lines("$N={n}$ & {a} & {b} \\\\"),
    "titles": "Table 2: errors for 2 norms\n\nN L2 max\n-----\n"
    + lines("{n} {a} {b}")
    + "took 3 s",
    "across": across(("N", "{n}"), ("L2 error", "{a}"), ("rate", "{p}"), ("max error", "{b}")),
    "across, rates left blank": across(
        ("h", "1/{n}"), ("e", "{a}"), ("r", "{p}"), ("f", "{b}"), gap=""
    ),
    "across without labels": across(("", "{n}"), ("", "{a}"), ("", "{b}")),
    "across in CSV": across(("h", "{h}"), ("L2", "{a}"), ("max", "{b}"), delimiter=","),
    "across for each α": across(
        ("$\\alpha \\backslash N$", "{n}"),
        ("0.2", "{a}"),
        ("", "{p}"),
        ("0.4", "{b}"),
        ("", "{q}"),
        delimiter=" & ",
        end=" \\\\",
        gap="",
    ),
    "across with N in each cell": across(
        ("", "$N={n}$"),
        ("$\\alpha=0.4$", "{a}"),
        ("$\\alpha=0.6$", "{b}"),
        delimiter=" & ",
        end="\\\\",
    ),
    "UTF-16": ("N\tL2\tmax\r\n" + lines("{n}\t{a}\t{b}")).encode("utf-16"),
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_every_form_gives_the_same_study(text):
    table = read(text)
    assert table.elements.tolist() == N
    assert values(table) == [L2, MAX]


def test_labels():
    table = read(PAPER)
    assert (table.kind, table.label) == ("h", "h")
    assert list(table.errors) == ["L^2 Error", "L^∞ Error"]
    assert list(read(TABLES["a block for each α"]).errors) == ["error, α = 0.3", "error, α = 0.7"]
    assert read(TABLES["costs"]).left_out == ("CPU (s)", "iterations")
    assert list(read(TABLES["rates left blank"]).errors) == ["L2 error", "max error"]


def test_arrays():
    for save in (
        lambda file: np.savez(file, alpha=0.5, N=N, L2=L2, max=MAX),
        lambda file: np.save(file, np.array([N, L2, MAX])),
        lambda file: np.savez(file, h=1 / np.array(N), errors=np.array([L2, MAX])),
    ):
        save(file := io.BytesIO())
        table = read(file.getvalue())
        assert (table.elements.tolist(), values(table)) == (N, [L2, MAX])


@pytest.mark.parametrize("thousand", ["1,024", "1\\,024", "1{,}024", "1 024", "1.024"])
def test_thousands(thousand):
    table = read(f"N & e \\\\ 256 & 0.4 \\\\ 512 & 0.2 \\\\ {thousand} & 0.1")
    assert table.elements.tolist() == [256, 512, 1024]


def test_steps_that_are_not_reciprocals():
    assert read("h e\nπ/8 0.4\nπ/16 0.2\n").elements == pytest.approx([8 / np.pi, 16 / np.pi])
    assert read("h e\n0.3536 0.4\n0.1768 0.2\n").elements == pytest.approx([2.828, 5.656], 1e-3)


def test_errors_are_not_mistaken_for_rates_or_steps():
    assert values(read("8 1.31\n16 1.30\n32 1.30\n")) == [[1.31, 1.3, 1.3]]
    assert values(read("8 0.125\n16 0.0625\n32 0.03125\n")) == [[0.125, 0.0625, 0.03125]]
    stalled = read("8 0.011 0.04\n16 0.011 0.01\n32 0.011 0.0025\n")
    assert values(stalled) == [[0.011] * 3, [0.04, 0.01, 0.0025]]


@pytest.mark.parametrize(
    "columns", ["N=1,error=4", "x=N,u=max", ["n=N", "error=MAX"], {"error": ["max"]}]
)
def test_chosen_columns(columns):
    table = read(TABLES["rates"], columns)
    assert (table.elements.tolist(), values(table)) == (N, [MAX])


def test_the_user_says_which_size_the_order_refers_to():
    text = "h,tau,error\n1/4,1/16,0.16\n1/8,1/64,0.04\n1/16,1/256,0.01\n"
    with pytest.raises(InputError, match="different rates"):
        rates(io.StringIO(text), 2)
    assert read(text, "h=tau").elements.tolist() == [16, 64, 256]


REFUSED = {
    "two studies": (lines("{n} {a}") + lines("{n} {b}"), "line 5: N = 8 stands at line 1 too"),
    "word for an error": ("N,e\n" + lines("{n},{a}") + "128,diverged", "line 6: e is 'diverged'"),
    "damaged error": (lines("{n} {a} {b}").replace("7.82e", "7.B2e"), "line 3: column 2 is"),
    "damaged size": ("N,a,b\n" + lines("{n},{a},{b}").replace("64,", "6A,"), "line 5: N is '6A'"),
    "shifted cells": (lines("{n} {a} {b}").replace("3.11e-03", ""), "line 2: 2 cells where 3"),
    "damaged first size": ("h,e\n#DIV/0!,5e-2\n" + lines("{h},{a}"), "line 2: h is '#DIV/0!'"),
    "levels": (lines("{k} {a}"), "no column holds N or h"),
    "only errors": ("L2 max\n" + lines("{a} {b}"), "no column holds N or h"),
    "only rates": ("N rate\n" + lines("{n} {p}"), "no column holds errors"),
    "a cost or an error": (lines("{n} {a} {s}"), "column 3 grows"),
    "damaged error across": (
        TABLES["across in CSV"].replace("7.82e", "7.B2e"),
        "column 4: L2 is '7.B2e-04'",
    ),
    "empty": ("", "no rows with N or h"),
}


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_refusals(text, message):
    with pytest.raises(InputError, match=f"^the table.*{message}"):
        rates(io.StringIO(text), 2)


WORDS = [*"Nh,;|& \n\n\n-=/^({", "\\\\", "8", "16", "0", "0.5", "1e-3", "nan", "1e400", "rate"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS), max_size=40))
def test_any_text_gives_a_verdict_or_a_message(words):
    try:
        report = rates(io.StringIO("".join(words)), 2)
    except InputError as error:
        assert str(error).startswith("the table")
    else:
        assert f"Verdict: {report.verdict}" in str(report)
