"""Models' formats that are known and not read. Each is refused by its name, with a way out."""

import re
from dataclasses import dataclass

from pbpce.errors import InvalidInputError

_HEAD = 2**16
_BY_SCIP = "convert it with SCIP: scip -c 'read FILE write problem model.lp quit'"
_AS_LP = "have that tool write it as an LP or MPS file"


@dataclass(frozen=True)
class Foreign:
    name: str
    way_out: str
    mark: str = "(?!)"
    """How such a file begins, after white space."""
    suffixes: str = ""
    """Extensions that only this format has."""

    def refusal(self) -> InvalidInputError:
        return InvalidInputError(f"the file is {self.name}, which cannot be read; {self.way_out}")


def find(head: str, suffix: str = "") -> Foreign | None:
    """``head`` is the start of the file, in any encoding that keeps ASCII."""
    for format in _FORMATS:
        marked = re.compile(rf"\s*+(?:{format.mark})").match(head, 0, _HEAD)
        if marked or suffix in format.suffixes.split():
            return format
    return None


def _after(comment: str) -> str:
    """Any comments: lines that begin in this way, and C's blocks."""
    return rf"(?>(?:(?:(?:{comment})[^\n]*+|/\*(?>(?:[^*]++|\*(?!/))*)\*/)\s*+)*)"


def _has_line(pattern: str) -> str:
    return rf"(?>(?:[^\n]*+\n)*?[ \t]*+(?:{pattern}))"


LP_SOLVE = Foreign(
    "in the format of lp_solve, not CPLEX's LP format",
    "convert it with lp_solve -S3 -parse FILE -wfmps model.mps; for OPB, give the format opb",
    _after("//") + r"(?i:m(?:in|ax)(?:imi[sz]e)?) *+:[^;:<>=]*+;",
)

_FORMATS = (
    Foreign(
        "a model in dimod's binary format",
        "load it with dimod.serialization.fileview.load, and pass the model",
        "DIMOD(?:BQM|CQM|DQM|QM)",
        ".bqm .cqm .dqm",
    ),
    Foreign(
        "in the WBO format, with soft constraints",
        "write them as WCNF clauses, or with a variable for each in OPB",
        _after(r"\*") + r"soft *+: *+\d*+ *+;",
        ".wbo",
    ),
    Foreign(
        "an extension of DIMACS CNF, with quantifiers, XOR or cardinality constraints",
        "write it as plain CNF or as OPB",
        _after("c")
        + r"p ++(?:knf|w?cnf\+|[gxi]cnf|inccnf|sate?x?)\s"
        + "|"
        + _after("c")
        + r"p ++cnf [^\n]*+\n"
        + _has_line("[aex] ?-?[0-9]"),
        ".qdimacs .xcnf .knf",
    ),
    LP_SOLVE,
    Foreign(
        "in LINDO's format",
        _AS_LP,
        _after("!") + r"(?i:m(?:in|ax)) " + _has_line(r"(?i:end) *+\n\s*+(?i:int|gin) "),
        ".ltx",
    ),
    Foreign(
        "a LINGO model", _AS_LP, _after("!") + r"(?i:model:\s++sets:|m(?:in|ax) *+=.*;)", ".lng"
    ),
    Foreign("in AMPL's .nl format", _BY_SCIP, r"[gb]\d(?:[ \t]++\d++){2,9}[ \t]*+# problem"),
    Foreign(
        "a MiniZinc or FlatZinc model",
        "have MiniZinc write it as LP, with a MIP solver and --writeModel",
        _has_line(
            r"var (?:bool|int|float|-?\w++ *+\.\. *+\w++) *+:|solve (?:satisfy|m..imize)\b.*;"
        ),
        ".mzn .fzn",
    ),
    Foreign(
        "a model in AMPL, MathProg, ZIMPL or OPL",
        "have that tool write it as LP or MPS, as glpsol --check --math FILE --wlp model.lp does",
        _has_line(r"d?var \w[^;]{,999}+;") + _has_line(r"m(?:in|ax)imize\s[^;]{,999}+;"),
        ".zpl .ampl",
    ),
    Foreign(
        "a GAMS model",
        "write it as LP with GAMS's solver CONVERT",
        _has_line(r"\w++(?:\([^\n]{,99}?\))? *+\.\.\s[^;=]{,999}+=[eElLgG]="),
        ".gms",
    ),
    Foreign(
        "in the QPLIB format",
        "download the instance as LP instead",
        _after("[!#%]") + r"[^\n]++\n\s*+[LDCQ][CBMIG][NBLDCQ]\b[^\n]*+\n\s*+(?i:m..imize)",
        ".qplib",
    ),
    Foreign("in SCIP's CIP format", _BY_SCIP, r"STATISTICS\s++Problem name", ".cip"),
    Foreign("in the OSiL format", _BY_SCIP, r"(?:<\?[^>]*+>\s*+)?<osil\b", ".osil"),
    Foreign("in the XCSP format", _AS_LP, r"(?:<\?[^>]*+>\s*+)?<instance[^>]*?XCSP"),
    Foreign("in the CBF format", _AS_LP, _after("#") + r"VER\s++\d\s++", ".cbf"),
    Foreign("in the SMT-LIB format", _AS_LP, _after(";") + r"\((?:set-(?:logic|info)|declare-)"),
    Foreign("in CPLEX's binary SAV format", _AS_LP, suffixes=".sav"),
    Foreign(
        "a QUBO in the bqpjson format",
        "convert it with bqp2qubo",
        r'\{(?s:.*?)"(?:variable_domain|id_tail)"\s*+:',
    ),
    Foreign(
        "a QUBO or a polynomial as a dict, with tuples written as keys",
        "turn the keys into tuples, and pass the dict to pbpce.Program.from_qubo, or for spins to "
        "dimod.BinaryPolynomial",
        r"""\{\s*+(?:["']?\([\w ,']*+\)["']?|"\d++, ?\d++")\s*+:\s*+["']?[-+.\d]""",
    ),
    Foreign(
        "in JuMP's MathOptFormat",
        "write it with write_to_file(model, 'model.lp')",
        r'\{(?s:.*?)"(?:ScalarAffineFunction|ScalarQuadraticFunction)"',
    ),
    Foreign(
        "a PuLP model in JSON",
        "load it with pulp.LpProblem.from_json, and pass the problem",
        r'\{\s*+"(?:objective|constraints)"(?s:.*?)"coefficients"\s*+:\s*+\[\s*+\{\s*+"name"',
    ),
)


def unknown_qubo(first_line: str) -> InvalidInputError:
    """Tools disagree on what a QUBO's header means, and on how its entries count."""
    return InvalidInputError(
        f"the file seems to hold a QUBO, but its opening {first_line} does not say how to read it. "
        "For lines of 'i j value', give the format dimod-coo if each counts once, or qs if those "
        "off the diagonal count twice, as in MQLib, Biq Mac and OR-Library; keep only a line of "
        "sizes above them. For a whole matrix, give qubo-matrix. Give the sense too",
        field="format",
    )
