// The command that starts a location's program, here or elsewhere.
import { ATTACHED } from "../control.js";
import type { Deployment } from "../plan.js";
import { shellWord } from "../shell.js";

/** Reads one line, a whole program, and runs it. So a remote machine needs Node and nothing else. */
const LOADER =
  'let s="";process.stdin.on("data",function f(c){s+=c;if(s.endsWith("\\n")){process.stdin.off("data",f).pause();import(s.trim())}})';

export function moduleUrl(source: string): string {
  return `data:text/javascript;base64,${Buffer.from(source).toString("base64")}`;
}

/** `slurmNode` is the node of the allocation that the location is to run on. */
export function startCommand(deployment: Deployment, program: string, slurmNode?: string): string[] {
  const { connection, host, username, sshKey, sshPort, node = "node" } = deployment;
  const loader = [node, "-e", LOADER, ATTACHED];
  if (slurmNode !== undefined) {
    const task = [
      "--nodes=1",
      "--ntasks=1",
      "--overlap",
      "--cpu-bind=none",
      `--nodelist=${slurmNode}`,
      `--job-name=${deployment.name}`,
    ];
    return ["srun", ...task, deployment.node ?? process.execPath, ...loader.slice(1)];
  }
  if (connection === "docker")
    return ["docker", "exec", "-i", ...(username ? ["--user", username] : []), host, ...loader];
  if (connection !== "ssh") return [process.execPath, program, ATTACHED];
  const options = [
    ...["BatchMode=yes", "ConnectTimeout=8", "ServerAliveInterval=2", "ServerAliveCountMax=4"].flatMap((option) => [
      "-o",
      option,
    ]),
    ...(username ? ["-l", username] : []),
    ...(sshKey ? ["-i", sshKey] : []),
    ...(sshPort ? ["-p", String(sshPort)] : []),
  ];
  // SWIRL_SSH is shell text, as GIT_SSH_COMMAND is. The words after it are not.
  return [
    "sh",
    "-c",
    `exec ${process.env.SWIRL_SSH || "ssh"} "$@"`,
    "ssh",
    "-T",
    ...options,
    "--",
    host,
    `exec ${loader.map(shellWord).join(" ")}`,
  ];
}
