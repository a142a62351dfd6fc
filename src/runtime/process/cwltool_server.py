"""Keeps cwltool loaded, and runs jobs in forked workers that stay.

Each line on standard input is a worker's number and, unless the worker is
new, a job as JSON. Each answer is a line with the worker's number and:

    group PID       the worker leads this process group, and waits for a job
    done STATUS     the job has ended, and the worker waits for another
    spent STATUS    the job has ended, and the worker must not be used again
    gone STATUS     the worker has ended

If a cwltool lacks something that this uses, the server ends before it
answers, and jobs are started in the plain way.
"""
import gc
import sys

# Loading makes no garbage to speak of, and looking for some takes a fifth of its time.
gc.disable()
# Python puts the current folder first, where a user's file could shadow a module.
if not sys.path[0]:
    del sys.path[0]

import contextlib
import copy
import ctypes
import functools
import inspect
import json
import logging
import os
import re
import select
import signal
import traceback

import cwltool.job
import cwltool.main
import cwltool.process

LOADING_STAGES = (
    "setup_loadingContext",
    "resolve_tool_uri",
    "fetch_document",
    "resolve_and_validate_document",
    "make_tool",
)
PR_SET_CHILD_SUBREAPER = 36
CHUNK = 65536

answers = os.dup(1)


def answer(worker, kind, number):
    # The first line break ends whatever a library has printed.
    os.write(answers, f"\n{worker} {kind} {number}\n".encode())


def contents_of(root):
    """Every dict and list that a loaded process can reach, each with a plain copy."""
    found, stack = {}, [root]
    while stack:
        value = stack.pop()
        if isinstance(value, cwltool.process.Process):
            value = vars(value)
        if isinstance(value, (dict, list)) and id(value) not in found:
            found[id(value)] = value, shallow_copy(value)
            stack.extend(value.values() if isinstance(value, dict) else value)
    return list(found.values())


def shallow_copy(container):
    return dict(container) if isinstance(container, dict) else list(container)


def restore(container, saved):
    if shallow_copy(container) == saved:
        return
    container.clear()
    if isinstance(container, dict):
        container.update(saved)
    else:
        container.extend(saved)


class Document:
    """What cwltool made of a document, the first time that a job had it."""

    def __init__(self, folder):
        self.folder = folder
        self.results = {}
        self.contents = []

    def reuse_in(self, folder):
        """A job leaves marks on a process: an input of the type Any takes on the type of its value."""
        for container, saved in self.contents:
            restore(container, saved)
            # Each job has its own copies of the files that the document names.
            if isinstance(saved, dict) and saved.get("class") in ("File", "Directory"):
                for field in ("location", "path"):
                    if str(saved.get(field)).startswith(self.folder):
                        container[field] = folder + saved[field][len(self.folder):]


class Documents:
    """Makes cwltool's stages of loading run once for each document."""

    def __init__(self):
        self.known = {}
        self.current = None
        for name in LOADING_STAGES:
            stage = getattr(cwltool.main, name)
            setattr(cwltool.main, name, functools.partial(self.once, name, stage))

    def choose(self, key, folder):
        if key in self.known:
            self.known[key].reuse_in(folder)
        self.current = self.known.setdefault(key, Document(folder))

    def once(self, name, stage, *args, **options):
        results = self.current.results
        if name not in results:
            results[name] = stage(*args, **options)
            if name == "make_tool":
                self.current.contents = contents_of(results[name])
        return results[name]


def refuse(text):
    raise ValueError(text)


def plain_fields(pairs):
    """Refuses the fields that cwltool's own reader would change."""
    for name, value in pairs:
        is_resolved = name == "location" and re.fullmatch(r"file:///[^#?]*", str(value))
        if not is_resolved and re.search(r"^(id|path|location)$|[:$@]", name):
            refuse(name)
    return dict(pairs)


def load_job(as_yaml, args, *more):
    """cwltool reads a job as YAML, and then copies it in quadratic time. Only YAML keeps the spelling of a float."""
    try:
        (path,) = args.job_order
        with open(path, encoding="utf-8") as text:
            job = json.load(text, object_pairs_hook=plain_fields, parse_float=refuse, parse_constant=refuse)
    except ValueError:
        return as_yaml(args, *more)
    without_job = copy.copy(args)
    without_job.job_order = []
    return job, os.path.dirname(path), as_yaml(without_job, *more)[2]


@functools.lru_cache(maxsize=None)
def parsed(flags):
    return cwltool.main.arg_parser().parse_args([*flags, "document"])


def arguments_of(job):
    args = copy.copy(parsed(tuple(job["flags"])))
    args.workflow = job["document"]
    args.job_order = job["operands"]
    if "scratch" in job:
        args.tmp_outdir_prefix, args.tmpdir_prefix = job["scratch"], job["temporary"]
    return args


def run(job, documents, options):
    os.chdir(job["cwd"])
    os.environ.update(job["variables"], PWD=job["cwd"], SWIRL_TEMPORARY=job.get("temporary", "").rstrip("/"))
    for descriptor, path in enumerate((job["stdout"], job["stderr"]), 1):
        with open(path, "wb") as log:
            os.dup2(log.fileno(), descriptor)
    documents.choose(job["key"], job["folder"])
    # cwltool numbers the jobs that it has seen, and looks through them all for each new one.
    getattr(cwltool.process, "_names", set()).clear()
    try:
        return cwltool.main.run(args=arguments_of(job), **options)
    finally:
        sys.stdout.flush()
        sys.stderr.flush()


def has_leftovers():
    """Whether a tool left a process behind. Node stays, to evaluate expressions."""
    try:
        with open(f"/proc/self/task/{os.getpid()}/children") as listing:
            children = listing.read().split()
    except FileNotFoundError:
        import psutil

        children = [child.pid for child in psutil.Process().children()]
    for child in children:
        with open(f"/proc/{child}/cmdline", "rb") as words:
            if b"\0--eval\0" not in words.read():
                return True
    return False


def work(worker, jobs, documents, options):
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    os.setsid()
    # Orphans become this process's children, so that has_leftovers sees them.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    answer(worker, "group", os.getpid())
    for line in jobs:
        status = run(json.loads(line), documents, options)
        answer(worker, "spent" if status or has_leftovers() else "done", status)


def granted(asked, *args):
    """A tool is told what it gets, which is never more than its location has."""
    resources = dict(asked(*args))
    for name, variable in (("cores", "SWIRL_LOCATION_CORES"), ("ram", "SWIRL_LOCATION_MEMORY")):
        resources[name] = min(resources[name], int(os.environ[variable]))
    return resources


def start_tool(start, *args, **options):
    """cwltool resolves the link that makes the path of the temporary folder short enough for a socket."""
    short = os.environ.get("SWIRL_TEMPORARY")
    variables = options.get("env")
    if short and variables and "TMPDIR" in variables:
        options["env"] = {**variables, "TMPDIR": variables["TMPDIR"].replace(os.path.realpath(short), short, 1)}
    return start(*args, **options)


def loaded(versions):
    """Does once what cwltool would do for each job. Returns the options of its main."""
    version = cwltool.main.versionstring()
    options = {
        # Without a callback, cwltool drops the schemas that it has loaded.
        "custom_schema_callback": lambda: None,
        "versionfunc": lambda: version,
        "logger_handler": logging.StreamHandler(),
        "stdout": sys.stdout,
    }
    inspect.signature(cwltool.main.main).bind(args=None, **options)
    sys.stdout.reconfigure(encoding="utf-8")
    for name in ("arg_parser", "get_default_args"):
        setattr(cwltool.main, name, functools.lru_cache(getattr(cwltool.main, name)))
    cwltool.main.get_default_args()
    cwltool.main.load_job_order = functools.partial(load_job, cwltool.main.load_job_order)
    # This starts a thread for each job, to measure memory for a line that --quiet leaves out.
    cwltool.job.JobBase.process_monitor = lambda _, process, *__: process.wait()
    asked = cwltool.process.Process.evalResources
    cwltool.process.Process.evalResources = lambda *args: granted(asked, *args)
    cwltool.job._job_popen = functools.partial(start_tool, cwltool.job._job_popen)
    for name in versions:
        cwltool.process.get_schema(name)
    sys.stdout.flush()
    return options


class Server:
    def __init__(self, versions):
        self.options = loaded(versions)
        self.documents = Documents()
        # By worker, the pipe for its jobs, and by process, its worker.
        self.pipes = {}
        self.workers = {}

    def serve(self):
        # The workers then share these pages, and never search them for garbage.
        gc.freeze()
        gc.enable()
        self.endings, wakeup = os.pipe()
        os.set_blocking(wakeup, False)
        signal.set_wakeup_fd(wakeup)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        rest = b""
        while True:
            ready = select.select([0, self.endings], [], [])[0]
            if self.endings in ready:
                os.read(self.endings, CHUNK)
                self.reap()
            if 0 in ready:
                chunk = os.read(0, CHUNK)
                if not chunk:
                    return
                *lines, rest = (rest + chunk).split(b"\n")
                for line in lines:
                    self.take(*line.split(b" ", 1))

    def take(self, worker, job=None):
        if job is None:
            self.start(int(worker))
        elif int(worker) in self.pipes:
            with contextlib.suppress(BrokenPipeError):
                with open(self.pipes[int(worker)], "wb", closefd=False) as pipe:
                    pipe.write(job + b"\n")

    def reap(self):
        for pid in list(self.workers):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                worker = self.workers.pop(pid)
                os.close(self.pipes.pop(worker))
                answer(worker, "gone", os.WEXITSTATUS(status) if os.WIFEXITED(status) else 128 + os.WTERMSIG(status))

    def start(self, worker):
        jobs, self.pipes[worker] = os.pipe()
        pid = os.fork()
        if pid:
            self.workers[pid] = worker
            os.close(jobs)
            return
        try:
            for pipe in self.pipes.values():
                os.close(pipe)
            work(worker, open(jobs, "rb"), self.documents, self.options)
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(1)


Server(sys.argv[1:]).serve()
