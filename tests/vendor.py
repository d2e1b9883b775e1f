"""A made-up vendor for tests of plug-ins, with gates unlike IBM's, a queue and a bill."""

import tomllib
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import RGate, iSwapGate
from qiskit.providers import BackendV2, JobStatus, JobV1, Options
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator

import pbpce

PRICE = pbpce.Price(per_job=0.3, per_shot=0.001)
BRAKET = Path(__file__).parents[1] / "examples" / "braket"


@dataclass
class Vendor:
    """Tests set these fields to shape the vendor, and read ``jobs`` to see what it was sent."""

    jobs: dict = field(default_factory=dict)
    status: JobStatus = JobStatus.DONE
    """That of each new job."""
    readout_errors: dict = field(default_factory=dict)
    seconds_a_job: float | None = None
    on_run: object = field(default=lambda: None)

    @property
    def bill(self):
        ran = [job for job in self.jobs.values() if job.state is not JobStatus.CANCELLED]
        return PRICE.of(len(ran), sum(len(job.circuits) * job.shots for job in ran), 0)

    def finish(self):
        self.status = JobStatus.DONE
        for job in self.jobs.values():
            job.state = JobStatus.DONE if job.state is JobStatus.QUEUED else job.state


class Job(JobV1):
    def __init__(self, backend, circuits, shots):
        super().__init__(backend, f"task-{len(vendor.jobs)}")
        self.circuits, self.shots, self.state = circuits, shots, vendor.status

    def submit(self):
        raise NotImplementedError

    def status(self):
        return self.state

    def cancel(self):
        self.state = JobStatus.CANCELLED

    def result(self):
        plain = [circuit.decompose("iswap") for circuit in self.circuits]
        result = AerSimulator().run(plain, shots=self.shots, seed_simulator=1).result()
        result.time_taken = vendor.seconds_a_job
        return result


class Forgetful(BackendV2):
    """A line of 11 qubits that takes 8 circuits a job, and cannot retrieve its jobs."""

    max_circuits = 8

    def __init__(self):
        super().__init__(name="line")
        qubits, known = range(11), InstructionProperties
        self._target = Target()
        rotation = RGate(Parameter("theta"), Parameter("phi"))
        self._target.add_instruction(rotation, {(q,): known(error=1e-4) for q in qubits})
        pairs = {pair: known(error=3e-3) for pair in pairwise(qubits)}
        self._target.add_instruction(iSwapGate(), pairs | {p[::-1]: e for p, e in pairs.items()})
        misreads = {(q,): known(error=vendor.readout_errors.get(q, 0.01)) for q in qubits}
        self._target.add_instruction(Measure(), misreads)

    @property
    def target(self):
        return self._target

    @classmethod
    def _default_options(cls):
        return Options(shots=1024)

    def run(self, run_input, shots):
        assert len(run_input) <= self.max_circuits
        assert all(gate.name in self.target for circuit in run_input for gate in circuit.data)
        job = Job(self, run_input, shots)
        vendor.jobs[job.job_id()] = job
        vendor.on_run()
        return job


class Retrieving(Forgetful):
    def retrieve_job(self, job_id):
        return vendor.jobs[job_id]


def get_backend(device):
    if device == "offline":
        raise ConnectionError("no route to the vendor")
    return {"line": Retrieving, "forgetful": Forgetful}[device]()


vendor = Vendor()
paid, free = pbpce.QiskitProvider(get_backend, PRICE), pbpce.QiskitProvider(get_backend)
paid.refresh_seconds = free.refresh_seconds = 0


def install(folder, **entry_points):
    """Make ``folder`` a place on the path that holds this vendor's plug-in, and the Braket one."""
    braket = tomllib.loads((BRAKET / "pyproject.toml").read_text())["project"]["entry-points"]
    entry_points |= {"acme": f"{__name__}:paid", "gratis": f"{__name__}:free"}
    lines = [f"{name} = {value}" for name, value in entry_points.items()]
    lines += [f"{name} = {value}" for name, value in braket["pbpce.providers"].items()]
    (info := folder / "acme-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("\n".join(["[pbpce.providers]", *lines]))
    return folder
