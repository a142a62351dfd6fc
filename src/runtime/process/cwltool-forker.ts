// cwltool takes over a second to load itself and the schemas of CWL, far longer than a small step. So it loads once, and
// each step is a fork of that process.
import { readFileSync } from "node:fs";
import { type ForkerProgram, programForForker } from "./forkers.js";

/** A request is a `Launch` in JSON. If a cwltool lacks what this uses, the forker ends before it answers, and steps are started in the usual way. */
const FORKER = `
import sys
if not sys.path[0]:
    del sys.path[0]
import gc, inspect, json, os, subprocess
from cwltool.main import main, run, versionstring
from cwltool.process import get_schema
version = versionstring()
# Without a callback, cwltool drops the schemas that it has loaded.
options = {"custom_schema_callback": lambda: None, "versionfunc": lambda: version}
inspect.signature(main).bind(**options)
for name in sys.argv[1:]:
    get_schema(name)
sys.stdout.flush()
gc.freeze()

def step():
    os.setsid()
    os.write(1, b"\\ngroup %d\\n" % os.getpid())
    request = json.loads(sys.stdin.buffer.readline())
    os.chdir(request["cwd"])
    os.environ.update(request["variables"], PWD=request["cwd"])
    for descriptor, path in enumerate([os.devnull, request["stdout"], request["stderr"]]):
        with open(path, "wb" if descriptor else "rb") as file:
            os.dup2(file.fileno(), descriptor)
    # The shell expands the script's words. A function in cwltool's place hands them back.
    expand = 'cwltool() { printf "%s\\\\0" "$@"; }; . "$0"'
    words = subprocess.check_output(["/bin/sh", "-c", expand, request["script"]]).split(b"\\0")[:-1]
    sys.argv = ["cwltool", *map(os.fsdecode, words)]
    return run(sys.argv[1:], **options)

while True:
    child = os.fork()
    if child == 0:
        sys.exit(step())
    status = os.waitpid(child, 0)[1]
    os.write(1, b"exit %d\\n" % (os.WEXITSTATUS(status) if os.WIFEXITED(status) else 128 + os.WTERMSIG(status)))
`;

/** Only for a cwltool as pip and Debian install it, and with no options, since some of them change the schemas. */
export function cwltoolForker(cwlVersion: string): ForkerProgram | undefined {
  const path = process.env.CWLTOOL_OPTIONS ? undefined : programForForker("cwltool");
  const text = path === undefined ? "" : readFileSync(path, "utf8");
  const python = /^#! *(\/\S+?(?:\/| +)python[\d.]*)\n/.exec(text)?.[1];
  if (python === undefined || !/^from cwltool\.main import run$/m.test(text)) return undefined;
  // cwltool takes the types File and Directory from v1.0, whatever the version.
  return { command: [...python.split(/ +/), "-c", FORKER, "v1.0", cwlVersion], greeting: "" };
}
