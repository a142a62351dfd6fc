"""Loaded into Snakemake, to write the jobs of a dry run to the file that SWIRL_PLAN names.

Snakemake 7 and 8 load it as a script for --log-handler-script, and 9 as a logger plugin. Their log messages leave out
what a job waits for, and mix a file's flags into its name. So it takes the jobs from the graph itself, when a dry run
counts them. Each graph is one line of JSON, and those of subworkflows come first.
"""
import json
import os

import snakemake.dag
import snakemake.persistence
from snakemake.io import get_flag_value, is_flagged

PLAN = os.environ["SWIRL_PLAN"]
FLAGS = ("temp", "pipe", "service", "directory", "dynamic")


def described(file):
    flags = getattr(file, "flags", None)
    if not flags:
        return {"path": str(file)}
    if is_flagged(file, "storage_object"):
        path, is_remote = file.storage_object.print_query, True
    else:
        cached = get_flag_value(file, "sourcecache_entry") if is_flagged(file, "sourcecache_entry") else None
        path, is_remote = cached or file, is_flagged(file, "remote_object")
    return {"path": str(path), "isRemote": bool(is_remote), "flags": [flag for flag in FLAGS if flags.get(flag)]}


def number_or_none(value):
    return value if isinstance(value, (int, float)) and value > 0 else None


def plain(value):
    """Functions and objects are left out, since their text changes from run to run."""
    if isinstance(value, dict):
        return {str(key): plain(part) for key, part in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(part) for part in value]
    if hasattr(value, "co_consts"):
        return [value.co_code.hex(), value.co_names, plain(value.co_consts)]
    return str(value) if isinstance(value, (str, int, float)) else None


def tool_of(rule):
    """What a rule runs, and the script that it names."""
    script = rule.script or rule.notebook
    code = rule.run_func.__code__ if rule.run_func and not (rule.shellcmd or script or rule.wrapper) else None
    lines = [line.strip() for line in str(rule.shellcmd or "").splitlines() if line.strip()]
    return {
        "tool": plain([lines, rule.wrapper, code, dict(rule.params.items()) or list(rule.params)]),
        "files": [os.path.join(str(rule.basedir), str(script))] if script else [],
    }


def write_plan(dag):
    numbers = {job: number for number, job in enumerate(dag.jobs)}
    jobs = [
        {
            "rule": job.rule.name,
            "wildcards": [[name, str(value)] for name, value in job.wildcards_dict.items()],
            "inputs": [described(file) for file in job.input],
            "outputs": [described(file) for file in job.output],
            "logs": [described(file) for file in [*job.log, *([job.benchmark] if job.benchmark else [])]],
            "parents": [numbers[parent] for parent in dag.dependencies[job]],
            "isCheckpoint": bool(job.rule.is_checkpoint),
            "hasCommand": not job.rule.norun,
            "cores": number_or_none(job.threads),
            "megabytes": number_or_none(job.resources.get("mem_mb")),
        }
        for job in list(numbers)
    ]
    rules = {rule.name: tool_of(rule) for rule in dag.workflow.rules}
    with open(PLAN, "a", encoding="ascii") as plan:
        plan.write(json.dumps({"folder": os.getcwd(), "rules": rules, "jobs": jobs}) + "\n")


def wrap(owner, name, action):
    original = getattr(owner, name)

    def replacement(self, *arguments, **keywords):
        return action(self, lambda: original(self, *arguments, **keywords))

    setattr(owner, name, replacement)


def counting(dag, go_on):
    write_plan(dag)
    return go_on()


def elsewhere(_, go_on):
    """Keeps the folder .snakemake out of the user's, whose state of earlier runs a forced dry run does not need."""
    folder = os.getcwd()
    os.chdir(os.path.dirname(PLAN))
    try:
        return go_on()
    finally:
        os.chdir(folder)


wrap(snakemake.dag.DAG, "stats", counting)
for keeper in ("Persistence", "PersistenceBase"):
    if hasattr(snakemake.persistence, keeper):
        wrap(getattr(snakemake.persistence, keeper), "__init__", elsewhere)


def log_handler(_):
    pass


try:
    from snakemake_interface_logger_plugins.base import LogHandlerBase
except ImportError:
    pass
else:

    class LogHandler(LogHandlerBase):
        writes_to_stream = writes_to_file = has_filter = has_formatter = needs_rulegraph = False

        def emit(self, record):
            pass
