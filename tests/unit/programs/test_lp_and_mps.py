"""The dialects of LP and MPS, each as a change to one knapsack whose optimum is 12."""

import pytest

from pbpce.errors import InvalidInputError
from pbpce.programs.subjects import parse_subject
from tests.unit.programs.samples import KNAPSACK_LP, KNAPSACK_MPS, changed, optimum, read

BY_GLPK = "* Problem:\n* Class:      MIP\nNAME"
QUADRATIC = "QUADOBJ\n ash elm 3\n ash oak -2\n"
MIRRORED = " elm ash 3\n oak ash -2\n"


def lp(*changes):
    return changed(KNAPSACK_LP, *changes)


def mps(*changes):
    return changed(KNAPSACK_MPS, *changes)


def with_section(section):
    return mps("ENDATA", f"{section}ENDATA")


def unindented(text):
    return text.replace("\n ", "\n")


READINGS = {
    "colons": (lp("To", "To:", "Binaries", "Binaries:", "Maximize", "Maximize:"), 12, ""),
    "headings with text": (
        lp("Maximize\n", "max", "Subject To\n", "s.t.", "Binaries\n", "bin"),
        12,
        "",
    ),
    "empty sections": (
        lp("End", "Generals\nSemi-Continuous\nSOS\nGeneral Constraints\nEnd"),
        12,
        "",
    ),
    "bounds on one line": (
        lp("Binaries", "Bounds\n 0 <= oak <= 1 elm <= 1 1 >= ash -0 <= fir <= +1e0\nGenerals"),
        12,
        "",
    ),
    "no spaces": (lp("2 oak + 3 elm + ash + 4 fir <= 6", "2oak+3*elm+ash--4fir=<6"), 12, ""),
    "a constant on the left": (lp("fir <= 6", "fir + 2 <= 8"), 12, ""),
    "a reversed range": (lp("load: 2", "load: 6 >= 2", "<= 6", ">= -inf"), 12, ""),
    "a constraint named by a keyword": (lp("load:", "bounds:", "gain:", "max:"), 12, ""),
    "a constraint's name with spaces": (lp("load:", "the load:"), 12, ""),
    "names with signs": (
        lp("oak", "old-oak", "elm", "2nd", "ash", "x[a:b,-1]", "fir", "d+"),
        12,
        "",
    ),
    "GLPK's comment": (lp("Subject", "\\* constant term = -7.5 *\\\nSubject"), 4.5, "GLPK"),
    "an equivalence": (lp("Binaries", " e: oak = 1 <-> ash + fir >= 2\nBinaries"), 7, "indicator"),
    "a quadratic constraint": (lp("Binaries", " q: elm + [ 2 oak * ash ] <= 1\nBinaries"), 11, ""),
    "a square": (lp("6 fir", "6 fir - [ 4 oak ^2 ] / 2"), 10, ""),
    "a binary with wider bounds": (lp("Binaries", "Bounds\n ash <= 6\nBinaries"), 12, "as binary"),
    "bounds that are implied": (lp("Binaries", "Generals"), 18, "missing bounds"),
    "the sense on one line": (mps("OBJSENSE\n MAX", "OBJSENSE MAXIMIZE"), 12, ""),
    "the sense first": (mps("OBJSENSE\n MAX\n", "", "NAME", "OBJSENSE\nMaximize\nNAME"), 12, ""),
    "the sense last": (mps("OBJSENSE\n MAX\n", "", "ENDATA", "OBJSENSE MAX\nENDATA"), 12, ""),
    "OBJNAME": (mps("ROWS\n", "OBJNAME\n gain\nROWS\n N count\n"), 12, "dropped 'count'"),
    "keywords as columns": (
        mps("oak", "name", "elm", "RHS", "ash", "ROWS", "fir", "MARKER"),
        12,
        "",
    ),
    "unindented": (unindented(mps("oak", "NAME", "elm", "BOUNDS")), 12, ""),
    "a split column": (mps("5 load 2\n", "5\n", "RHS\n", " oak load 2\nRHS\n"), 12, ""),
    "sets without names": (mps(" rhs load", " load", "BV bnd", "BV"), 12, ""),
    "a second RHS": (mps("BOUNDS", " spare load 9\nBOUNDS"), 12, "skipped 'spare'"),
    "second bounds": (with_section(" FX spare oak 0\n"), 12, "skipped 'spare'"),
    "a name for each bound": (mps("bnd oak", "b1 oak", "bnd elm", "b2 elm"), 12, "joined"),
    "a fixed binary": (mps(" BV bnd oak", " FX bnd oak 0\n BV bnd oak"), 9, ""),
    "Fortran's numbers": (mps("load 6", "load 0.6D+01 $ a remark"), 12, ""),
    "a constant": (mps("load 6", "load 6 gain 7"), 5, "constant -7"),
    "GLPK's constant": (mps("load 6", "load 6 gain 7", "NAME", BY_GLPK), 19, "as GLPK writes"),
    "a range below an equality": (
        mps("L load", "E load", "load 6", "load 7\nRANGES\n r load -1"),
        14,
        "",
    ),
    "one triangle": (with_section(QUADRATIC), 13, ""),
    "both triangles": (with_section(QUADRATIC + MIRRORED), 13, "each pair once"),
    "QMATRIX": (with_section((QUADRATIC + MIRRORED).replace("QUADOBJ", "QMATRIX")), 13, ""),
    "a diagonal": (with_section("QSECTION gain\n oak oak 4\n"), 14, ""),
    "QCMATRIX": (with_section("QCMATRIX load\n oak ash .5\n ash oak .5\n"), 11, ""),
    "an indicator": (with_section("INDICATORS\n IF load fir 1\n"), 12, "indicator"),
    "text after the end": (KNAPSACK_MPS + "thanks\n", 12, "follows ENDATA"),
}


@pytest.mark.parametrize(("text", "best", "notice"), READINGS.values(), ids=READINGS)
def test_a_dialect_is_read_and_any_choice_is_told(text, best, notice):
    program = parse_subject(text.encode())
    assert (program.num_variables, optimum(program)) == (4, best)
    assert notice in " ".join(program.notices) if notice else not program.notices


@pytest.mark.parametrize("word", ["end", "End", "bin", "gen", "max", "st", "bounds", "free", "inf"])
@pytest.mark.parametrize("layout", [str, unindented])
def test_a_variable_may_be_named_like_a_keyword(word, layout):
    text = lp(
        "load: 2 oak + 3 elm + ash", "ash + 2 oak + 3 elm", "oak elm ash fir", "oak\n ash\n elm fir"
    )
    program = read(layout(changed(text, "Binaries", "Bounds\n ash <= 1\nBinaries", "ash", word)))
    assert (program.labels, optimum(program)) == (("oak", "elm", word, "fir"), 12)


@pytest.mark.parametrize("name", ["old oak", "old  oak", "a very old oak"])
def test_a_name_in_mps_may_have_spaces(name):
    text = (
        f"NAME\nROWS\n N  obj\n L  my load\nCOLUMNS\n"
        f"    {name:8}  obj       -5.            my load   2.\n"
        f"RHS\n    RHS       my load   6.\nBOUNDS\n UI BOUND     {name:8}  7.\nENDATA\n"
    )
    program = read(text)
    assert (program.labels, program.row_names, optimum(program)) == ((name,), ("my load",), -15)


REFUSALS = {
    "line 7: .*named by a number, 10": lp("oak", "10", "Binaries\n", "Binaries\n\n"),
    "line 2: .*'wood]'; a name cannot have spaces": lp("oak", "x[oak wood]"),
    "line 4: .*'elm'; a right side is one number": lp("<= 6", "<= 6 elm"),
    "line 4: '6,5' has a decimal comma": lp("<= 6", "<= 6,5"),
    "line 4: expected a range": lp("load:", "load: 1 >="),
    "line 2: expected \\[ before a product": lp("6 fir", "6 fir * oak"),
    "line 2: expected a number or a variable": lp("+ 6 fir", "+ * fir"),
    "line 3: expected \\+, - or ]": lp("6 fir", "[ 6 fir * oak"),
    "line 5: 'Binarys' is not a heading; write Binary": lp("Binaries", "Binarys"),
    "line 7: 'Genrals' is not a heading": lp(" ash fir\n", " ash\nGenrals\n fir\n"),
    "line 8: expected nothing after End": KNAPSACK_LP + " oak <= 0\n",
    "continuous variable .'fir'., SOS constraints .line 7., semi-continuous variables .'fir'. and "
    "1 unbounded integer variable .'n'.": lp(
        " ash fir\n", " ash\nSOS\n s: S1:: oak:1 elm:2\nSemis\n fir\nGenerals\n n\n"
    ),
    "several objectives": lp("Maximize", "Maximize multi-objectives"),
    "line 9: the row 'lode' is not defined": mps("4 load", "4 lode"),
    "line 8: 'five' is not a finite number": mps("gain 5", "gain five"),
    "line 7: two rows are named 'load'": mps("COLUMNS", " G load\nCOLUMNS"),
    "line 14: RHS has two values for the row 'load'": mps("BOUNDS", " rhs load 7\nBOUNDS"),
    "line 19: 'SPECIAL' is not a section": with_section("SPECIAL\n"),
    "line 20: QUADOBJ stands after ENDATA": KNAPSACK_MPS + QUADRATIC,
    "SOS constraints .line 19. and semi-continuous": mps(
        "BV bnd fir", "SI bnd fir 2", "ENDATA", "SOS\n S1 s\n oak 1\nENDATA"
    ),
}


@pytest.mark.parametrize(("words", "text"), REFUSALS.items(), ids=REFUSALS)
def test_a_refusal_gives_the_line_and_the_cause(words, text):
    with pytest.raises(InvalidInputError, match=words):
        parse_subject(text.encode())
