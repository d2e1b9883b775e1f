"""Public binary programs: what the circuit gives, what refinement adds, and what the peers find."""

from dataclasses import dataclass
from functools import partial
from statistics import fmean, median

from benchmarks.contest import CIRCUIT, FROM_RANDOM, REFINED
from benchmarks.controls import refine_random
from benchmarks.program_peers import scip, tabu
from benchmarks.program_trials import PublicProgram, gap_cell, public_programs
from benchmarks.report import Options, duration, table
from benchmarks.trials import tally, timed

TABU, SCIP = "Tabu", "SCIP"
SOLVERS = (CIRCUIT, REFINED, FROM_RANDOM, TABU, SCIP)
RIVALS = SOLVERS[2:]
SEEDS = 3


@dataclass(frozen=True)
class Match:
    """Each solver's gaps and mean processor time on one program."""

    program: PublicProgram
    gaps: dict[str, list[float]]
    seconds: dict[str, float]
    proved: bool
    """Whether SCIP proved its answer optimal."""

    def lead(self, rival: str) -> int:
        """1 if the rival's mean gap is smaller than the refined answer's, and −1 if larger."""
        theirs, ours = fmean(self.gaps[rival]), fmean(self.gaps[REFINED])
        return (theirs < ours) - (theirs > ours)


def run(options: Options) -> dict[str, str]:
    programs = [p for p in public_programs(options) if p.variables <= 32 or not options.quick]
    if not programs:
        return {}
    # The first match compiles and loads everything, so that no clock sees that.
    _hold(next((p for p in programs if p.variables > 25), programs[0]), seeds=1, patience=0.1)
    families: dict[str, list[Match]] = {}
    for program in sorted(programs, key=lambda program: program.family):
        seeds = 1 if options.quick else SEEDS
        families.setdefault(program.family, []).append(_hold(program, seeds))

    gaps = [[name, len(each), *_gaps(each)] for name, each in families.items()]
    rivals = [[name, *_rivals(each)] for name, each in families.items()]
    matches = [_row(match) for each in families.values() for match in each]
    return {
        "programs-gaps": table(["Family", "Programs", *SOLVERS], gaps),
        "programs-rivals": table(["Family", "pbpce", *RIVALS, "SCIP proves"], rivals),
        "programs": table(["Family", "Program", "Variables", *SOLVERS, "Job", "Proof"], matches),
    }


def _hold(program: PublicProgram, seeds: int, patience: float | None = None) -> Match:
    """The peers run once, for the mean time of a job unless ``patience`` gives another."""
    problem = program.problem
    results, times = zip(*(program.solve(seed=seed) for seed in range(seeds)), strict=True)
    starts = results[0].settings["restarts"]
    controls = [timed(partial(refine_random, problem, s, starts=starts)) for s in range(seeds)]
    gaps = {
        CIRCUIT: [program.gap(result.circuit) for result in results],
        REFINED: [program.gap(result) for result in results],
        FROM_RANDOM: [program.gap(selected) for selected, _ in controls],
    }
    seconds = {REFINED: fmean(times), FROM_RANDOM: fmean(spent for _, spent in controls)}
    patience = patience or seconds[REFINED]
    found = {TABU: tabu(problem, patience), SCIP: scip(problem, patience)}
    for name, each in found.items():
        gaps[name], seconds[name] = [program.gap(each.selected)], each.seconds
    return Match(program, gaps, seconds, found[SCIP].proved)


def _gaps(matches: list[Match]) -> list[str]:
    return [gap_cell(gap for match in matches for gap in match.gaps[name]) for name in SOLVERS]


def _rivals(matches: list[Match]) -> list[str]:
    def time(solver: str) -> str:
        return duration(median(match.seconds[solver] for match in matches))

    def score(rival: str) -> str:
        leads = [match.lead(rival) for match in matches]
        return f"{time(rival)}; wins {leads.count(1)}, loses {leads.count(-1)}"

    return [time(REFINED), *map(score, RIVALS), tally(match.proved for match in matches)]


def _row(match: Match) -> list[object]:
    program, seconds = match.program, match.seconds
    times = duration(seconds[REFINED]), duration(seconds[SCIP]) if match.proved else "–"
    return [program.family, program.name, f"{program.variables:,}", *_gaps([match]), *times]
