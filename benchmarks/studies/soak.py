"""python -m benchmarks soak: the laws on many random studies. It ends with status 1 if any fails."""

import argparse
import multiprocessing
import os
import shutil
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.studies.check import RUNS, Failure, Verdict, check
from benchmarks.studies.laws import LAWS, STORED
from benchmarks.studies.make.generate import generate
from benchmarks.studies.shrink import shrink
from benchmarks.studies.study import Study


def _check_seed(options: argparse.Namespace, seed: int) -> tuple[Verdict, float]:
    laws = [law for law in options.laws if law not in STORED or seed % options.stored_every == 0]
    began = time.process_time()
    verdict = check(generate(seed), laws)
    return verdict, time.process_time() - began


def _check_again(study: Study, failure: Failure) -> list[Failure]:
    """A run may fail while it writes, so it is tried with a law that needs its files."""
    return check(study, ["saved" if failure.law == RUNS else failure.law]).failures


def _fails_so(failure: Failure, study: Study) -> bool:
    return failure in _check_again(study, failure)


def keep_shrunk(study: Study, failure: Failure, folder: Path, tries: int) -> None:
    """Write the smallest study that is found to fail in the same way, and what it fails with."""
    if tries:
        study = shrink(study, partial(_fails_so, failure), tries)
    details = [again.detail for again in _check_again(study, failure) if again == failure]
    if (folder / "failure.txt").exists():
        shutil.rmtree(folder)
    study.write(folder)
    detail = details[0] if details else f"It did not fail again. At first: {failure.detail}"
    (folder / "failure.txt").write_text(f"{failure.law}: {detail}\n", encoding="utf-8")


def _print_shares(verdicts: list[Verdict], laws: Sequence[str]) -> None:
    held = Counter(law for verdict in verdicts for law in verdict.held)
    failed = Counter(failure.law for verdict in verdicts for failure in verdict.failures)
    print(f"\n{'law':<12}{'applies':>8}{'holds':>8}{'share':>10}")
    for law in (RUNS, *laws):
        applies = held[law] + failed[law]
        share = f"{held[law] / applies:.1%}" if applies else "-"
        print(f"{law:<12}{applies:>8}{held[law]:>8}{share:>10}")
    sound = sum(not verdict.failures for verdict in verdicts)
    print(f"\nAll laws hold on {sound} of {len(verdicts)} studies.", flush=True)


def _soak(pool: Executor, options: argparse.Namespace) -> bool:
    seeds = range(options.first, options.first + options.studies)
    began, seconds = time.perf_counter(), 0.0
    verdicts = []
    first_seeds: dict[Failure, int] = {}
    for seed, (verdict, cost) in zip(seeds, pool.map(partial(_check_seed, options), seeds), strict=True):
        verdicts.append(verdict)
        seconds += cost
        for failure in verdict.failures:
            print(f"seed {seed}, {failure.law}: {failure.detail.splitlines()[-1]}", flush=True)
            first_seeds.setdefault(failure, seed)
        if len(verdicts) % 25 == 0:
            print(f"{len(verdicts)} studies done", flush=True)
    _print_shares(verdicts, options.laws)
    print(f"It took {time.perf_counter() - began:.0f} s, and {seconds / len(seeds):.1f} s of processor time a study.")
    jobs = {}
    for failure, seed in first_seeds.items():
        folder = options.out / f"{seed}-{failure.law}"
        jobs[folder] = pool.submit(keep_shrunk, generate(seed), failure, folder, options.tries)
    for folder, job in jobs.items():
        job.result()
        print(f"Shrunk to {folder}", flush=True)
    return not first_seeds


def _replay(folder: Path, laws: Sequence[str]) -> bool:
    verdict = check(Study.read(folder), laws)
    for failure in verdict.failures:
        print(f"{failure.law}: {failure.detail}")
    print(f"These hold: {', '.join(verdict.held) or 'none'}.")
    return not verdict.failures


def main(arguments: Sequence[str]) -> int:
    """Run the command, and give its exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks soak", description=__doc__)
    parser.add_argument("--studies", type=int, default=1000, metavar="N", help="how many; by default 1000")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the seed of the first; by default 0")
    parser.add_argument("--workers", type=int, default=os.cpu_count(), metavar="W", help="by default one a core")
    parser.add_argument("--laws", nargs="+", choices=list(LAWS), default=list(LAWS), help="by default all")
    parser.add_argument(
        "--stored-every", type=int, default=1, metavar="N", help="try the laws on stored results for every Nth seed"
    )
    parser.add_argument("--out", type=Path, default=Path("soak"), help="the folder for the shrunk failures")
    parser.add_argument("--tries", type=int, default=150, help="the most smaller studies to try for each failure")
    parser.add_argument("--replay", type=Path, metavar="FOLDER", help="try only the shrunk study in this folder")
    options = parser.parse_args(arguments)
    if min(options.studies, options.workers, options.stored_every) < 1 or options.tries < 0:
        parser.error("--studies, --workers and --stored-every must be 1 or more, and --tries 0 or more")
    if options.replay:
        return 0 if _replay(options.replay, options.laws) else 1
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        return 0 if _soak(pool, options) else 1
